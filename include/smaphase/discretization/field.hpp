#pragma once

#include <memory>
#include <string>
#include <vector>

#include "smaphase/core/index_set.hpp"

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
  /// Of an index of the block; -1 if it has no values.
  std::ptrdiff_t offset(const Index& index) const {
    return listed ? listed->offset(index) : block.offset(index);
  }
  /// Calls visit(index) for those that have.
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

}  // namespace smaphase
