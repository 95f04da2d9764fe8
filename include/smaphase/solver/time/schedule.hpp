#pragma once

#include <vector>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A stretch of time over which all that is prescribed is linear.
struct Ramp {
  double end;
  double longest_step;
  bool starts_with_kink;  ///< sharp enough for a multistep method to forget its past
};

/// The ramps between two times, in order.
std::vector<Ramp> ramps_between(const System& system, double start, double end);

}  // namespace smaphase
