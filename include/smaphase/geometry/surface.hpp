#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "smaphase/core/index_box.hpp"

namespace smaphase {

/// Its corners run anticlockwise as seen from outside the solid. In metres.
using Triangle = std::array<Vector3, 3>;

/// The closed surface of a part. Triangles may meet in T-junctions, but must not overlap.
using Surface = std::vector<Triangle>;

/// A bounding box; empty at first.
struct Extent {
  Vector3 low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Vector3 high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void include(const Vector3& point) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], point[axis]);
      high[axis] = std::max(high[axis], point[axis]);
    }
  }
  Vector3 size() const { return {high[0] - low[0], high[1] - low[1], high[2] - low[2]}; }
  double longest_side() const { return std::ranges::max(size()); }
};

Extent extent_of(const Surface& surface);
Extent extent_of_points(std::span<const Vector3> points);
Vector3 centroid_of(const Triangle& triangle);
/// The outward normal times the area.
Vector3 area_vector(const Triangle& triangle);
double enclosed_volume(const Surface& surface);
/// Of the triangles in the lowest or the highest plane across an axis.
double end_face_area(const Surface& surface, int axis, bool is_high);

/// The width of its thin features: a tenth of the surface has less solid behind it. In 2D only the walls
/// along z count.
double thin_width(const Surface& surface, int dimension);

/// A flag for each point of a grid with these ascending coordinates, x varying fastest: 1 if it is inside.
std::vector<std::uint8_t> points_inside(const Surface& surface,
                                        const std::array<std::vector<double>, 3>& coordinates);

}  // namespace smaphase
