#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/checkpoint.hpp"

// Whether new settings can carry on from a checkpoint.

namespace smaphase {

/// One line for each option of the grid, the shape or the law that differs between two resolved option texts.
std::vector<std::string> specimen_differences(const std::string& saved, const std::string& now);

/// Whether -initial_fields can take the saved run's state into a run with the options of now.
bool state_carries_over(const std::string& saved, const std::string& now);

/// Why the load does not lead on from the checkpoint, if it does not.
std::optional<std::string> break_in_load(const Checkpoint& checkpoint, const Settings& settings);

/// Whether the load begins before the checkpoint, and is there plainly not the one that the saved run had.
bool has_another_past(const Checkpoint& checkpoint, const Settings& settings);

/// The -load_start that lets the triangle of `settings` go on from the load reached, in the same cycle and
/// direction, if there is one.
std::optional<double> start_that_continues(const Checkpoint& checkpoint, const Settings& settings);

}  // namespace smaphase
