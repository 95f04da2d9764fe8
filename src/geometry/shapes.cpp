#include "smaphase/geometry/shapes.hpp"

#include <numbers>

#include "smaphase/geometry/outline.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase {
namespace {

Outline rectangle(const Vector3& size) { return {{0, 0}, {size[0], 0}, {size[0], size[1]}, {0, size[1]}}; }

/// The outlines are in y and z.
Surface along_x(const std::vector<Outline>& outlines, double length) {
  Surface surface = extruded(outlines, length).surface;
  for (Triangle& triangle : surface)
    for (Vector3& corner : triangle) corner = {corner[2], corner[0], corner[1]};
  return surface;
}

}  // namespace

Surface box_surface(const Vector3& size) { return extruded({rectangle(size)}, size[2]).surface; }

Surface dogbone_surface(const Vector3& size, double radius) {
  const double rise = size[1] / 4;
  const double sweep = std::acos(std::max(1 - rise / radius, 0.0)) * 180 / std::numbers::pi;
  Outline outline = arc_points({0.7 * size[0], rise - radius}, radius, 90, 90 - sweep);
  // A small fillet ends in a shoulder.
  if (radius < rise) outline.push_back(outline.back());
  outline.back()[1] = 0;
  outline.push_back({size[0], 0});
  for (const int axis : {1, 0})
    for (auto at = outline.size(); at-- > 0;) {
      Point mirrored = outline[at];
      mirrored[axis] = size[axis] - mirrored[axis];
      outline.push_back(mirrored);
    }
  return extruded({outline}, size[2]).surface;
}

Surface hole_surface(const Vector3& size, double radius) {
  return extruded({rectangle(size), circle_outline({size[0] / 2, size[1] / 2}, radius)}, size[2]).surface;
}

Surface tube_surface(const Vector3& size, double inner_radius) {
  const Point centre{size[1] / 2, size[2] / 2};
  return along_x({circle_outline(centre, std::ranges::min(centre)), circle_outline(centre, inner_radius)},
                 size[0]);
}

Surface wire_surface(const Vector3& size) {
  const Point centre{size[1] / 2, size[2] / 2};
  return along_x({circle_outline(centre, std::ranges::min(centre))}, size[0]);
}

}  // namespace smaphase
