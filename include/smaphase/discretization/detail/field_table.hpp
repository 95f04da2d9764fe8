#pragma once

#include <vector>

#include "smaphase/discretization/problem.hpp"
#include "smaphase/material/detail/field_spec.hpp"

namespace smaphase::detail {

/// Between the moduli of the two phases.
double modulus_scale(const Law& law);

/// A field with its place among a node's unknowns, or among the planes of the fixed fields.
struct PlacedField : FieldSpec {
  int first = 0;
  int size = 0;  ///< in components
};

/// What the problem and its law declare: u, the velocity with inertia, φ, θ, the internal tensor, the
/// law's own fields, and the potential with a circuit.
struct FieldTable {
  explicit FieldTable(const Problem& problem);

  /// The field that an unknown is a component of.
  const PlacedField& field_of(int unknown_number) const;

  std::vector<PlacedField> unknown;
  std::vector<PlacedField> fixed;
};

/// The number of components of them all.
inline int size_of(const std::vector<PlacedField>& fields) {
  return fields.empty() ? 0 : fields.back().first + fields.back().size;
}

}  // namespace smaphase::detail
