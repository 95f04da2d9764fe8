#pragma once

#include "smaphase/analysis/cycles.hpp"

namespace smaphase::detail {

/// The cycles of an actuator: one for each pulse of current, with the pause after it. `driving` is from
/// driving_condition().
std::vector<Cycle> find_pulses(const std::vector<Record>& history, const Problem& problem,
                               const Condition* driving);

}  // namespace smaphase::detail
