#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "smaphase/core/index_box.hpp"
#include "smaphase/core/vectors.hpp"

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
/// The area of the triangles in the lowest or the highest plane normal to an axis.
double end_face_area(const Surface& surface, int axis, bool is_high);

/// The width of the part's thin features: the 10th percentile, by area, of the solid's depth behind the
/// surface. In 2D only the walls parallel to z count.
double thin_width(const Surface& surface, int dimension);

/// A flag for each point of a grid with these ascending coordinates, x varying fastest: 1 if it is inside.
std::vector<std::uint8_t> points_inside(const Surface& surface,
                                        const std::array<std::vector<double>, 3>& coordinates);

/// A flat, convex part of a triangle.
struct Polygon {
  /// Room for a triangle clipped by the six planes of a cell and the six of a region.
  std::array<Vector3, 16> corners;
  int count = 0;

  /// The outward normal times the area.
  Vector3 area_vector() const;
  /// The mean of the corners.
  Vector3 middle() const;
  /// The parts below a coordinate, and at or above it, by Sutherland-Hodgman clipping.
  std::pair<Polygon, Polygon> split(int axis, double coordinate) const;

  /// Calls visit(point, area) for a quadrature that is exact to degree 4.
  template <class Visit>
  void for_each_gauss_point(const Visit& visit) const {
    constexpr std::array<std::array<double, 2>, 2> rule{
        {{0.445948490915965, 0.223381589678011}, {0.091576213509771, 0.109951743655322}}};
    for_each_triangle([&](const Triangle& triangle, double area) {
      const Vector3 sum = triangle[0] + triangle[1] + triangle[2];
      for (const auto& [share, weight] : rule)
        for (const Vector3& corner : triangle) visit(share * sum + (1 - 3 * share) * corner, weight * area);
    });
  }

  /// The same for the centres of a fine, even division.
  template <class Visit>
  void for_each_sample(const Visit& visit) const {
    constexpr int parts = 12;
    for_each_triangle([&](const Triangle& triangle, double area) {
      const Vector3 first = (1.0 / parts) * (triangle[1] - triangle[0]);
      const Vector3 second = (1.0 / parts) * (triangle[2] - triangle[0]);
      for (int i = 0; i < parts; ++i)
        for (int j = 0; i + j < parts; ++j)
          for (const double within : {1.0 / 3, 2.0 / 3})
            if (within < 0.5 || i + j + 1 < parts)
              visit(triangle[0] + (i + within) * first + (j + within) * second, area / (parts * parts));
    });
  }

 private:
  template <class Visit>
  void for_each_triangle(const Visit& visit) const {
    for (int last = 2; last < count; ++last)
      visit(Triangle{corners[0], corners[last - 1], corners[last]},
            length(cross(corners[last - 1] - corners[0], corners[last] - corners[0])) / 2);
  }
};

}  // namespace smaphase
