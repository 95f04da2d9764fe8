#pragma once

#include "smaphase/core/vectors.hpp"

namespace smaphase {

/// A step in which the specimen buckled or snapped.
struct Instability {
  double time = 0;     ///< at its end
  Vector3 position{};  ///< of the point that moved farthest, in the undeformed shape
  double travel = 0;   ///< of that point, m
};

}  // namespace smaphase
