#pragma once

#include "smaphase/analysis/cycle_spans.hpp"

namespace smaphase::detail {

/// The rows of the peaks and valleys from which `level` turns back by more than `noise`. The first is a peak.
std::vector<std::size_t> turning_rows(const std::vector<double>& level, double noise);

/// The largest swing of `level` that is no cycle. `history` gives its times.
double noise_level(const std::vector<Record>& history, const std::vector<double>& level, double range);

/// A programme's corners up to `end_time`, as rows with its value in `column`.
std::vector<Record> corners_of(const PiecewiseLinear& programme, double Record::*column, double end_time);

}  // namespace smaphase::detail
