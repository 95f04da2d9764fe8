#pragma once

#include <string>
#include <vector>

#include "smaphase/discretization/problem.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {

/// A field with its place among a node's unknowns, or among the planes of the fixed fields.
struct PlacedField : FieldSpec {
  int first = 0;
  int size = 0;  ///< in components
};

/// The number of components of them all.
inline int size_of(const std::vector<PlacedField>& fields) {
  return fields.empty() ? 0 : fields.back().first + fields.back().size;
}

/// The table of the fields that a problem and its law declare, and the layout that follows from it: the order
/// of the unknowns at a node, and the scales that make them and their equations of order one. PETSc's vectors
/// hold (value − origin)/scale, and planes hold value − origin.
struct Unknowns {
  explicit Unknowns(const Problem& problem);

  /// The field that an unknown is a component of.
  const PlacedField& field_of(int unknown) const;

  /// u, whose rows hold the momentum balance; with inertia the velocity, whose rows hold v = u̇; the law's
  /// fields, in the order of CellResponse; and the potential with a circuit.
  std::vector<PlacedField> fields;
  std::vector<PlacedField> fixed;
  std::vector<PlacedField> diffusing;  ///< those of `fields` that are of that kind, φ first

  // The first unknown of each field. One that is absent has that of the next.
  int velocity;
  int phi;
  int theta;
  int internal;
  int own;
  int potential;
  // The unknowns whose equations the law gives.
  int cell_begin;
  int cell_end;
  int count;

  double modulus_scale;  ///< the geometric mean of the two phases' moduli
  std::vector<double> scales;
  std::vector<double> row_scales;  ///< multiply the SI residuals
  std::vector<std::string> names;
};

}  // namespace smaphase
