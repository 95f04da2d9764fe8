#pragma once

#include "smaphase/analysis/cycle_spans.hpp"

namespace smaphase::detail {

/// The rows of the peaks and valleys from which `level` turns back by more than `noise`, and then that of its
/// last extreme. The search starts at row `first`, upwards if `heading` is 1 and downwards if it is -1.
std::vector<std::size_t> turning_rows(const std::vector<double>& level, double noise, std::size_t first = 0,
                                      double heading = 1);

/// The largest swing of `level` that is no cycle. `history` gives its times.
double noise_level(const std::vector<Record>& history, const std::vector<double>& level, double range);

/// A programme's corners up to `end_time`, as rows with its value in `column`.
std::vector<Record> corners_of(const PiecewiseLinear& programme, double Record::*column, double end_time);

}  // namespace smaphase::detail
