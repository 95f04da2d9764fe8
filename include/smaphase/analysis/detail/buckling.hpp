#pragma once

#include "smaphase/analysis/stability.hpp"

namespace smaphase::detail {

/// Collective; for finite kinematics. Sets the buckling factor, and lists the motions in which the elastic
/// structure buckles. The equations without inertia cannot show those, since their rates are infinite there.
void add_buckling(const System& system, double time, Vec state, int count, Stability& stability);

}  // namespace smaphase::detail
