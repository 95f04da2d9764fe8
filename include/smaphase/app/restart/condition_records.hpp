#pragma once

#include "smaphase/io/results/checkpoint.hpp"

// What a run remembers of its conditions, which restarts may change.

namespace smaphase {

/// Gives the history the problem's columns, as NaN where they are new. Earlier ones that the problem lacks
/// follow them, so that Record::regions starts as a Ledger fills it.
void adopt_region_columns(Checkpoint& run, const Problem& problem);

/// Joins the histories of the problem's conditions to what the run has prescribed so far.
void adopt_programmes(Checkpoint& run, const Problem& problem);

/// The problem with those joined histories.
Problem over_whole_run(Problem problem, const Checkpoint& run);

}  // namespace smaphase
