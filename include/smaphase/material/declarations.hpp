#pragma once

#include <string>
#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/core/tensor.hpp"

namespace smaphase {

/// A typical transformation strain, which scales the displacement and the fields that are strains.
inline constexpr double strain_scale = 0.035;

/// Vectors are at the nodes, and the others in the cells.
enum class FieldShape { scalar, vector, tensor };

enum class FieldKind {
  algebraic,  ///< its equation has no rate
  diffusing,  ///< a scalar whose equation has the term −diffusivity Δf, with no flux through the surface
  local,      ///< its rate is tied to no neighbour's, so that a cell can eliminate it
  fixed,      ///< a parameter that may vary in space; it is no unknown
};

/// One row of the table of fields. The order of the unknowns, their elimination, their tolerances, and what
/// result files and checkpoints hold all follow from that table.
struct FieldSpec {
  std::string name;
  std::string unit;
  FieldShape shape = FieldShape::scalar;
  FieldKind kind = FieldKind::local;
  double scale = 1;            ///< a typical size
  double tolerance = 1;        ///< error tolerance of the scaled field, relative to φ's
  double origin = 0;           ///< its value at rest; vectors and planes store value − origin
  double rate_time = 0;        ///< its relaxation time in s, or 0 if it only accumulates
  bool is_traceless = false;   ///< so that in plane stress it has a zz part
  Bounds bounds;               ///< of the initial values
  double diffusivity = 0;      ///< for a law's own field, in m²/s
  double gradient_energy = 0;  ///< a diffusing field f stores this times |∇f|²/2 in each unit of volume
  double rate_factor = 1;      ///< the approximate coefficient of the rate in its equation

  int components(int dimension) const {
    if (shape == FieldShape::scalar) return 1;
    return shape == FieldShape::vector ? dimension : tensor_size(dimension);
  }
};

/// What a law's internal tensor is.
struct InternalTensor {
  std::string unit;
  double scale = 1;           ///< a typical size
  double rate_time = 0;       ///< its relaxation time in s, or 0 if it only follows the other rates
  bool is_traceless = false;  ///< so that in plane stress it has a zz part
};

/// The shape of a law's energy in φ.
struct PhaseEnergy {
  bool has_obstacle = false;  ///< φ is held in [0, 1], and leaves its ends with no seed
  double softening = 0;       ///< its most negative curvature, in Pa, which makes fronts; 0 if it is convex
  double superelastic_above = 0;  ///< with an obstacle, the θ above which unloading leaves no martensite
};

/// What the rest of the program must know of a law with its constants.
struct LawTraits {
  InternalTensor internal_tensor;
  PhaseEnergy phase_energy;
  std::vector<FieldSpec> own_fields = {};  ///< beyond φ, θ and the internal tensor
  /// σ_s, if the error tolerance must allow for the steep change of the orientation near zero back stress.
  double saturation_stress = 0;
  bool reads_strain_rate = true;  ///< if false, the kernels do not compute it
};

/// The uniaxial stresses that a run is known in advance to reach.
struct StressRange {
  double lowest = 0;
  double highest = 0;
};

/// When a fit moves a constant.
enum class Fitted {
  always,
  on_request,
  // The rest are optional terms of the law, which keep their defaults unless the data support them.
  if_supported,
  if_both_signs,  ///< if the data have both tension and compression
  if_cycled,
  if_strain_is_kept,  ///< if a loop leaves residual strain, or the data are cycled
};

/// A constant that a law offers to calibration, with bounds that span the known alloys.
struct FitParameter {
  std::string option;
  double lower = 0;
  double upper = 0;
  double scale = 0;  ///< a change that counts as large; without one it is fitted as a logarithm
  Fitted when = Fitted::always;
};

}  // namespace smaphase
