#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Collective. Moves the supports of `state` to where their conditions put them, and the specimen smoothly
/// with them. Returns the rotations of the plates.
std::vector<Matrix<double, 3>> follow_supports(const System& system, const LoadLevel& level, Vec state);

/// Collective. Measures in `state` the displacement or rotation that a condition prescribes. A plate's whole
/// turns are taken to be those prescribed at `time`.
double present_motion(const System& system, const Condition& condition, double time, Vec state);

}  // namespace smaphase
