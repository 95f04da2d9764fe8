#pragma once

#include "smaphase/io/checkpoint.hpp"

// What a run remembers of its conditions, which restarts may change.
namespace smaphase::detail {

/// Gives the history the problem's columns, as NaN where they are new. Earlier ones that the problem lacks
/// follow them, so that Record::regions starts as a Ledger fills it.
void adopt_region_columns(Checkpoint& run, const Problem& problem);

}  // namespace smaphase::detail
