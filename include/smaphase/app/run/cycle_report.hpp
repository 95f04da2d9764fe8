#pragma once

#include <string>
#include <vector>

#include "smaphase/analysis/cycles.hpp"
#include "smaphase/io/results/summary.hpp"

namespace smaphase {

/// Adds the list `cycles`.
void add_cycles(Summary& summary, const std::vector<Cycle>& cycles);

/// Lines for the console: a column for each of the first and last few cycles. Empty if there are none.
std::vector<std::string> cycle_table(const std::vector<Cycle>& cycles);

}  // namespace smaphase
