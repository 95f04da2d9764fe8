#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "smaphase/core/index_box.hpp"

namespace smaphase {

enum class ElementKind {
  automatic,       ///< see element_of()
  bending,         ///< assumed strain, whose hourglass modes soften on a plateau
  assumed_strain,  ///< exact in elastic bending
  q1,              ///< fully integrated
};

/// The bounding box and its cells. Plane stress has one layer of cells, size[2] thick, and one of nodes.
struct Box {
  int dimension = 2;
  Index cells{1, 1, 1};
  Vector3 size{};
  ElementKind element = ElementKind::automatic;

  Vector3 origin{};  ///< its lowest corner
  /// For a graded axis, the distances of its nodes from the origin: 0 first, and the size last.
  std::array<std::vector<double>, 3> lines = {};
  /// Whether a 3D grid reads regions as plane stress does: through the thickness, and on the outline alone.
  bool is_extruded = false;

  /// The axes along which regions are bounded.
  int region_dimension() const { return is_extruded ? 2 : dimension; }

  /// On a graded grid these two are means.
  double spacing(int axis) const { return size[axis] / cells[axis]; }
  double cell_volume() const { return spacing(0) * spacing(1) * spacing(2); }
  bool is_graded() const { return !lines[0].empty() || !lines[1].empty() || !lines[2].empty(); }
  bool has_cells_of(const Box& other) const { return dimension == other.dimension && cells == other.cells; }
  IndexBox all_cells() const { return {{}, cells}; }
  IndexBox all_nodes() const { return {{}, {cells[0] + 1, cells[1] + 1, dimension == 3 ? cells[2] + 1 : 1}}; }

  /// The coordinate of the nodes with that index along an axis.
  double line(int axis, int index) const {
    return origin[axis] + (lines[axis].empty() ? index * spacing(axis) : lines[axis][index]);
  }
  /// The length of the cells with that index along an axis.
  double width(int axis, int index) const {
    return lines[axis].empty() ? spacing(axis) : lines[axis][index + 1] - lines[axis][index];
  }
  double least_width(int axis) const;
  /// The index of the cells that hold a coordinate, or of the nearest.
  int cell_at(int axis, double coordinate) const;
  Vector3 widths(const Index& cell) const {
    return {width(0, cell[0]), width(1, cell[1]), width(2, cell[2])};
  }
  double volume_of(const Index& cell) const {
    return width(0, cell[0]) * width(1, cell[1]) * width(2, cell[2]);
  }
  Vector3 centre() const {
    return {origin[0] + size[0] / 2, origin[1] + size[1] / 2, origin[2] + size[2] / 2};
  }
  Vector3 node_position(const Index& at) const {
    return {line(0, at[0]), line(1, at[1]), dimension == 3 ? line(2, at[2]) : origin[2] + size[2] / 2};
  }
  Vector3 cell_centre(const Index& at) const {
    const auto along = [&](int axis) {
      return lines[axis].empty() ? origin[axis] + (at[axis] + 0.5) * spacing(axis)
                                 : line(axis, at[axis]) + width(axis, at[axis]) / 2;
    };
    return {along(0), along(1), along(2)};
  }
};

/// One flag for each cell of a block inside the box: 1 solid, 0 void. Each rank asks for its own block.
using Shape = std::function<std::vector<std::uint8_t>(const IndexBox& cells)>;

}  // namespace smaphase
