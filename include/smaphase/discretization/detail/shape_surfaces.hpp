#pragma once

#include "smaphase/discretization/problem.hpp"

// The true surfaces of the shapes in shapes.hpp, for a box at the origin.
namespace smaphase::detail {

Surface box_surface(const Vector3& size);
Surface dogbone_surface(const Vector3& size, double radius);
Surface hole_surface(const Vector3& size, double radius);
Surface tube_surface(const Vector3& size, double inner_radius);
Surface wire_surface(const Vector3& size);

/// The cells whose centres are inside.
Shape staircase_of(std::shared_ptr<const Surface> surface, const Box& box);

}  // namespace smaphase::detail
