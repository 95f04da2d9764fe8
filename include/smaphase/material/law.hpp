#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/material/cell.hpp"
#include "smaphase/material/constants.hpp"
#include "smaphase/material/detail/field_spec.hpp"
#include "smaphase/material/detail/fit_parameter.hpp"
#include "smaphase/material/detail/full_cell.hpp"
#include "smaphase/material/detail/point_law.hpp"

namespace smaphase {

/// A law applied to a SIMD pack of cells at once. The equations call the forms with FullInput, which by
/// default forward to the plain ones.
template <int Dim>
class CellKernels {
 public:
  using Input = CellInput<Pack, Dim>;
  using Response = CellResponse<Pack, Dim>;

  /// A direction in which to differentiate. The rates change by `shift` times the state.
  struct Direction {
    CellState<Pack, Dim> state;
    Pack gradient_force;
  };

  virtual void respond(const Input& input, Response& response) const = 0;
  /// The exact derivative of respond() along each direction.
  virtual void differentiate(const Input& input, double shift, std::span<const Direction> directions,
                             std::span<Response> derivatives) const = 0;
  virtual void measure_energy(const Input& input, CellEnergy<Pack>& energy) const = 0;

  /// Residuals with the same roots as respond(), in the form that suits Newton's method within a time step:
  /// a threshold is tested on the force that holding the cell still for `hold` seconds would leave, as in a
  /// return mapping. Slow flow is otherwise so near its threshold that each iteration guesses wrong.
  virtual void respond_in_step(const Input& input, double /*hold*/, Response& response) const {
    respond(input, response);
  }
  virtual void differentiate_in_step(const Input& input, double /*hold*/, double shift,
                                     std::span<const Direction> directions,
                                     std::span<Response> derivatives) const {
    differentiate(input, shift, directions, derivatives);
  }

  // The same three, with the fields of Law::own_fields(). Those above take such fields to be at rest.
  using FullInput = detail::FullInput<Pack, Dim>;
  using FullResponse = detail::FullResponse<Pack, Dim>;
  struct FullDirection : Direction {
    detail::OwnValues<Pack> own;
    Tensor<Pack, Dim> strain_rate;  ///< beyond `shift` times the strain
  };

  virtual void respond_in_full(const FullInput& input, double hold, FullResponse& response) const {
    respond_in_step(input, hold, response);
  }
  virtual void differentiate_in_full(const FullInput& input, double hold, double shift,
                                     std::span<const FullDirection> directions,
                                     std::span<FullResponse> derivatives) const {
    for (std::size_t index = 0; index < directions.size(); ++index)
      differentiate_in_step(input, hold, shift, {static_cast<const Direction*>(&directions[index]), 1},
                            {static_cast<Response*>(&derivatives[index]), 1});
  }
  /// The stress, the modulus and the plateau alone, which depend neither on the rates nor on κΔφ.
  virtual void differentiate_stress(const FullInput& input, double shift, const FullDirection& direction,
                                    FullResponse& derivative) const {
    differentiate_in_full(input, 0, shift, {&direction, 1}, {&derivative, 1});
  }
  virtual void measure_full_energy(const FullInput& input, CellEnergy<Pack>& energy) const {
    measure_energy(input, energy);
  }

 protected:
  ~CellKernels() = default;
};

/// What a law's internal tensor is.
struct InternalTensor {
  std::string unit;
  double scale = 1;           ///< a typical size
  double rate_time = 0;       ///< its relaxation time in s, or 0 if it only follows the other rates
  bool is_traceless = false;  ///< so that in plane stress it has a zz part
};

/// The range that a run is known in advance to cover.
struct Conditions {
  double lowest_stress = 0;  ///< uniaxial
  double highest_stress = 0;
  // No law reads these two, and the program leaves them 0. They stay for code written against a release.
  double lowest_theta = 0;
  double highest_theta = 0;
};

namespace detail {

/// The shape of a law's energy in φ.
struct PhaseEnergy {
  bool has_obstacle = false;  ///< φ is held in [0, 1], and leaves its ends with no seed
  double softening = 0;       ///< its most negative curvature, in Pa, which makes fronts; 0 if it is convex
  double superelastic_above = 0;  ///< with an obstacle, the θ above which unloading leaves no martensite

  static PhaseEnergy of_wells(const MaterialConstants& material) {
    return {.softening = 0.5 * material.ell * material.theta_0};
  }
};

}  // namespace detail

class Law {
 public:
  virtual ~Law() = default;

  virtual const MaterialConstants& constants() const = 0;
  virtual InternalTensor internal_tensor() const = 0;
  /// Why the law cannot cover these conditions, naming the options; empty if it can.
  virtual std::vector<std::string> faults(const Conditions& conditions) const = 0;

  /// The local and the fixed fields that it has beyond φ, θ and the internal tensor.
  virtual std::vector<detail::FieldSpec> own_fields() const { return {}; }
  virtual detail::PhaseEnergy phase_energy() const { return detail::PhaseEnergy::of_wells(constants()); }
  /// The share of martensite, and its slope. The resistivity follows it.
  virtual Dual<Pack> martensite(const Dual<Pack>& phi) const { return constants().martensite(phi); }
  /// σ_s, if the tolerance is to allow for the steep middle of the orientation; otherwise 0.
  virtual double saturation_stress() const { return 0; }
  /// False spares the kernels from finding it.
  virtual bool reads_strain_rate() const { return true; }
  /// The φ with which a cell starts. `fixed` holds its fixed fields, each counted from its origin.
  virtual double phi_at_rest(double /*theta*/, std::span<const double> /*fixed*/) const { return 0; }

  template <int Dim>
  const CellKernels<Dim>& kernels() const {
    if constexpr (Dim == 2)
      return plane_kernels();
    else
      return solid_kernels();
  }

 private:
  virtual const CellKernels<2>& plane_kernels() const = 0;
  virtual const CellKernels<3>& solid_kernels() const = 0;
};

struct LawEntry {
  std::string name;
  std::vector<OptionSpec> options;  ///< every -sma_ option that the law reads, with its own defaults
  std::shared_ptr<const Law> (*make)(const OptionValues& values);
  std::vector<detail::FitParameter> fit_parameters = {};  ///< empty if the law cannot be calibrated
  std::shared_ptr<const detail::PointLaw> (*make_point)(const OptionValues& values) = nullptr;
};

/// Every law, in the order of the manual.
const std::vector<LawEntry>& laws();
const LawEntry& law_named(const std::string& name);

}  // namespace smaphase
