#pragma once

#include <optional>
#include <string>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/checkpoint.hpp"

// Whether the conditions of a restart lead on from a checkpoint that has a history. Like the ambient and the
// body force, thermal conditions and springs may change at once.

namespace smaphase {

/// The value that the condition's quantity had at the checkpoint; NaN for a motion that was not recorded.
double value_reached(const Condition& condition, const Checkpoint& checkpoint, const Settings& settings);

/// The first condition that jumps, or that is taken away while it bears a load.
std::optional<std::string> jump_in_conditions(const Checkpoint& checkpoint, const Settings& settings);

/// Whether a motion that was not recorded is to start away from 0.
bool may_jump_unrecorded(const Checkpoint& checkpoint, const Settings& settings);
/// Collective. Measures such motions in the saved `state`, and throws InputError if one jumps.
void refuse_unrecorded_jumps(const Checkpoint& checkpoint, const Settings& settings, const System& system,
                             Vec state);

/// Whether a condition begins before the checkpoint, and is there plainly not what the saved run prescribed.
bool conditions_have_another_past(const Checkpoint& checkpoint, const Settings& settings);

}  // namespace smaphase
