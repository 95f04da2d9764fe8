#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "smaphase/geometry/surface.hpp"

// The true surfaces of the built-in shapes, for a box at the origin.

namespace smaphase {

using Point = std::array<double, 2>;
/// A closed polygon, in either direction. Its first point is not repeated.
using Outline = std::vector<Point>;

inline double distance(const Point& a, const Point& b) { return std::hypot(a[0] - b[0], a[1] - b[1]); }
/// Twice the triangle's area; positive if it runs anticlockwise.
inline double turn(const Point& a, const Point& b, const Point& c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/// The point at an angle on the unit circle; exact on the axes.
Point direction_at(double degrees);
std::vector<Point> arc_points(const Point& centre, double radius, double first, double last);
Outline circle_outline(const Point& centre, double radius);

/// Merges the chords of finely divided curves into facets that turn by about 5°. Corners, the ends of
/// straight lines and the extremes along x and y stay.
Outline with_coarse_arcs(const Outline& outline);

struct Prism {
  Surface surface;
  int holes = 0;  ///< the outlines that have void just inside them
};

/// From z = 0 to `thickness`. Solid is what lies within an odd number of the outlines, which must not cross.
Prism extruded(const std::vector<Outline>& outlines, double thickness);

Surface box_surface(const Vector3& size);
Surface dogbone_surface(const Vector3& size, double radius);
Surface hole_surface(const Vector3& size, double radius);
Surface tube_surface(const Vector3& size, double inner_radius);
Surface wire_surface(const Vector3& size);

}  // namespace smaphase
