#pragma once

#include <string>

#include "smaphase/core/options.hpp"
#include "smaphase/core/tensor.hpp"

namespace smaphase::detail {

/// A typical transformation strain, which scales the displacement and the fields that are strains.
inline constexpr double strain_scale = 0.035;

/// Vectors are at the nodes, and the others in the cells.
enum class FieldShape { scalar, vector, tensor };

enum class FieldKind {
  algebraic,  ///< its equation has no rate
  diffusing,
  local,  ///< its rate is tied to no neighbour's, so that a cell can eliminate it
  fixed,  ///< a parameter that may vary in space; it is no unknown
};

/// One row of the table of fields. The order of the unknowns, their elimination, their tolerances, and what
/// result files and checkpoints hold all follow from that table.
struct FieldSpec {
  std::string name;
  std::string unit;
  FieldShape shape = FieldShape::scalar;
  FieldKind kind = FieldKind::local;
  double scale = 1;           ///< a typical size
  double tolerance = 1;       ///< in units of the scale, over that of φ
  double origin = 0;          ///< its value at rest, from which vectors and planes count
  double rate_time = 0;       ///< its relaxation time in s, or 0 if it only accumulates
  bool is_traceless = false;  ///< so that in plane stress it has a zz part
  Bounds bounds;              ///< of the initial values

  int components(int dimension) const {
    if (shape == FieldShape::scalar) return 1;
    return shape == FieldShape::vector ? dimension : tensor_size(dimension);
  }
};

}  // namespace smaphase::detail
