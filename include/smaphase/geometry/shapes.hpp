#pragma once

#include "smaphase/geometry/surface.hpp"

// The true surfaces of the built-in shapes, for a box at the origin.

namespace smaphase {

Surface box_surface(const Vector3& size);
Surface dogbone_surface(const Vector3& size, double radius);
Surface hole_surface(const Vector3& size, double radius);
Surface tube_surface(const Vector3& size, double inner_radius);
Surface wire_surface(const Vector3& size);

}  // namespace smaphase
