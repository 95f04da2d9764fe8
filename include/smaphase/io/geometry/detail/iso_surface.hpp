#pragma once

#include "smaphase/core/detail/surface.hpp"

namespace smaphase::detail {

/// The surface of the solid in a box at the origin, from `levels` at the centres of its voxels: solid where
/// they are 0 or more. It is closed at the box's faces, and extruded if there is one layer. Throws InputError
/// if it needs too many triangles.
Surface iso_surface(const std::vector<float>& levels, const Index& samples, const Vector3& size);

}  // namespace smaphase::detail
