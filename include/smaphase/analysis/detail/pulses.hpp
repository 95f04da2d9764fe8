#pragma once

#include "smaphase/analysis/cycles.hpp"

namespace smaphase::detail {

/// The cycles of an actuator: one for each pulse of the circuit's drive, with the pause after it. The stroke
/// is that of `driving`, from driving_condition(), if that is a load; otherwise that of the end x = lx.
std::vector<Cycle> find_pulses(const std::vector<Record>& history, const Problem& problem,
                               const Condition* driving);

}  // namespace smaphase::detail
