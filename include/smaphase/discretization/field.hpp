#pragma once

#include <memory>
#include <string>
#include <vector>

#include "smaphase/core/index_set.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

enum class Centering { node, cell };

/// This rank's block of a field, in SI. Vectors have `dimension` components. Tensors have xx, yy, xy in
/// plane stress and xx, yy, zz, xy, yz, xz in 3D.
struct Field {
  std::string name;
  std::string unit;
  Centering centering = Centering::cell;
  int components = 1;
  IndexBox block;              ///< may be empty
  std::vector<double> values;  ///< components vary fastest, then x, y and z

  /// If set, `values` are for these indices of the block alone, in the same order. The others read `fill`.
  std::shared_ptr<const IndexSet> listed = {};
  double fill = 0;

  /// How many indices have values.
  std::ptrdiff_t size() const { return listed ? listed->size() : block.size(); }
  /// The position of an index among those with values, or -1 if it has none.
  std::ptrdiff_t offset(const Index& index) const {
    return listed ? listed->offset(index) : block.offset(index);
  }
  /// Calls visit(index) for each index that has values.
  template <class Visit>
  void for_each(Visit&& visit) const {
    listed ? listed->for_each(visit) : block.for_each(visit);
  }

  /// What is written to an index without values is lost.
  double& at(const Index& index, int component = 0) {
    static thread_local double spare = 0;
    const auto place = offset(index);
    return place < 0 ? spare = fill : values[place * components + component];
  }
  double at(const Index& index, int component = 0) const {
    const auto place = offset(index);
    return place < 0 ? fill : values[place * components + component];
  }
};

using Fields = std::vector<Field>;

Field& field_named(Fields& fields, const std::string& name);
const Field& field_named(const Fields& fields, const std::string& name);

/// The unknowns, unscaled: u, velocity (with inertia), phi, theta, internal and the law's own. Void cells
/// read 0, and the initial temperature.
Fields state_fields(const System& system, Vec state);

/// Collective. The inverse of state_fields. Values in void cells are ignored.
petsc::OwnedVec state_from(const System& system, const Fields& fields);

/// The state fields at rest: zero, at the initial temperature.
Fields rest_fields(const System& system);

/// Collective. The state fields, then stress and strain, then the fixed fields if they vary.
Fields output_fields(System& system, Vec state);

/// Each cell's solid share. The first copy of a cell has that of all copies.
Field solid_field(const System& system);
/// The same for a file of displacements, which holds only first copies. It is 0 in the cells that have
/// another copy for a corner, or a viewer would stretch them across their gap.
Field drawn_solid_field(const System& system);

/// With this rank's block and list, and no values yet.
Field empty_field(const Lattice& lattice, std::string name, std::string unit, Centering centering,
                  int components);

/// For each region of a condition, a node field of its name that is 1 on it.
Fields region_fields(const System& system);

/// Collective. The stress and the strain. In 2D, `with_thickness` adds the strain's zz as a fourth component.
Fields tensor_fields(const System& system, Vec state, bool with_thickness);

Fields fixed_fields(const System& system);
/// Appends the fixed fields unless they are uniform, so that a restart is then free to change the constants.
void add_varying_fixed(const System& system, Fields& fields);
/// Sets φ to what slow cooling without stress leaves. `fields` must end with the fixed fields.
void set_phi_at_rest(const System& system, Fields& fields);

/// Collective. Gives the system the fixed fields among `fields`, and returns the state that the others make.
petsc::OwnedVec start_from(System& system, const Fields& fields);

}  // namespace smaphase
