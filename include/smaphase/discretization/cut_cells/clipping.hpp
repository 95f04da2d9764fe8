#pragma once

#include <functional>

#include "smaphase/core/vectors.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase {

/// Calls visit(cell, polygon, number of its triangle) for the surface in `cells`. A polygon on a grid plane
/// may go to either side.
void clip_to_cells(const Surface& surface, const Box& box, const IndexBox& cells,
                   const std::function<void(const Index&, const Polygon&, std::size_t)>& visit);

/// The face of the box on which a polygon lies, in the order of face_names, or -1.
int face_of(const Box& box, const Polygon& polygon);

/// A point's coordinates in a cell, from −1 to 1 across it.
inline Vector3 natural_coordinates(const Box& box, const Index& cell, const Vector3& point) {
  return triple([&](int axis) {
    return 2 * (point[axis] - box.line(axis, cell[axis])) / box.width(axis, cell[axis]) - 1;
  });
}

/// The cell that holds a point, and its corners' shape functions there. Those that vanish are exactly 0.
std::pair<Index, std::array<double, 8>> interpolation(const Box& box, const Vector3& point);

}  // namespace smaphase
