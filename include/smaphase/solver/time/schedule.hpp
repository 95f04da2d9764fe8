#pragma once

#include <vector>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A stretch of time over which all that is prescribed is linear.
struct Ramp {
  double end;
  double crossing_time;   ///< in which the fastest programme would cross its whole range
  bool starts_with_kink;  ///< sharp enough for a multistep method to forget its past
};

/// The ramps between two times, in order. `joins` makes one of short ramps that lie on a line, as those of a
/// dense table do.
std::vector<Ramp> ramps_between(const System& system, double start, double end, bool joins);

}  // namespace smaphase
