#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/checkpoint.hpp"

// How a restart's settings join the saved run, and whether they can. Loads and motions must not jump at the
// checkpoint; the ambient, the body force, thermal conditions and springs may.

namespace smaphase {

/// Gives the history the problem's columns, as NaN where they are new. Earlier ones that the problem lacks
/// follow them, so that Record::regions starts as a Ledger fills it.
void adopt_region_columns(Checkpoint& run, const Problem& problem);

/// Joins the histories of the problem's conditions to what the run has prescribed so far.
void adopt_programmes(Checkpoint& run, const Problem& problem);

/// The problem with those joined histories.
Problem over_whole_run(Problem problem, const Checkpoint& run);

/// One line for each option of the grid, the shape or the law that differs between two resolved option texts.
std::vector<std::string> specimen_differences(const std::string& saved, const std::string& now);

/// Whether -initial_fields can take the saved run's state into a run with the options `now`.
bool state_carries_over(const std::string& saved, const std::string& now);

/// Why the load does not lead on from the checkpoint, if it does not.
std::optional<std::string> break_in_load(const Checkpoint& checkpoint, const Settings& settings);

/// Whether the new load, before the checkpoint's time, differs from the saved history by over 5 %.
bool has_another_past(const Checkpoint& checkpoint, const Settings& settings);

/// The -load_start that lets the triangle of `settings` go on from the load reached, in the same cycle and
/// direction, if there is one.
std::optional<double> start_that_continues(const Checkpoint& checkpoint, const Settings& settings);

/// The value that the condition's quantity had at the checkpoint; NaN for a motion that was not recorded.
double value_reached(const Condition& condition, const Checkpoint& checkpoint, const Settings& settings);

/// The first condition that jumps, or that is taken away while it bears a load.
std::optional<std::string> jump_in_conditions(const Checkpoint& checkpoint, const Settings& settings);

/// Whether a motion that was not recorded is to start away from 0.
bool may_jump_unrecorded(const Checkpoint& checkpoint, const Settings& settings);
/// Collective. Measures such motions in the saved `state`, and throws InputError if one jumps.
void refuse_unrecorded_jumps(const Checkpoint& checkpoint, const Settings& settings, const System& system,
                             Vec state);

/// The same as has_another_past(), for the -bc_ conditions.
bool conditions_have_another_past(const Checkpoint& checkpoint, const Settings& settings);

}  // namespace smaphase
