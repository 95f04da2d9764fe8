#pragma once

#include "smaphase/core/rotations.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase::testing {

/// The surface of a brick that is turned about its centre by a rotation vector.
inline Surface brick(const Vector3& centre, const Vector3& size, const Vector3& turn = {}) {
  Surface surface;
  for (int face = 0; face < 6; ++face) {
    const auto corner = [&](int first, int second) {
      const double side = face % 2 * 2 - 1;
      Vector3 signs{};
      signs[face / 2] = side;
      signs[(face / 2 + 1) % 3] = side * first;
      signs[(face / 2 + 2) % 3] = second;
      return centre + rotation_by(turn) * triple([&](int axis) { return signs[axis] * size[axis] / 2; });
    };
    surface.push_back({corner(-1, -1), corner(1, -1), corner(1, 1)});
    surface.push_back({corner(-1, -1), corner(1, 1), corner(-1, 1)});
  }
  return surface;
}

}  // namespace smaphase::testing
