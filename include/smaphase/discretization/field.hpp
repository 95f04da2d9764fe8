#pragma once

#include <string>
#include <vector>

#include "smaphase/core/index_box.hpp"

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

  double& at(const Index& index, int component = 0) {
    return values[block.offset(index) * components + component];
  }
  double at(const Index& index, int component = 0) const {
    return values[block.offset(index) * components + component];
  }
};

using Fields = std::vector<Field>;

Field& field_named(Fields& fields, const std::string& name);
const Field& field_named(const Fields& fields, const std::string& name);

}  // namespace smaphase
