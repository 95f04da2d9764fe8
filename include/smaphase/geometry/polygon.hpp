#pragma once

#include <array>
#include <utility>

#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase {

/// A flat, convex part of a triangle.
struct Polygon {
  /// Six planes of a cell and six of a region add one each.
  std::array<Vector3, 16> corners;
  int count = 0;

  /// Outward.
  Vector3 area_vector() const;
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
