#pragma once

#include <optional>
#include <span>

#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase {

// Curves with few corners through a column of a table, in O(n log n). Times must increase strictly.

/// Rows that the curve passes within `tolerance`, a share of the column's range, are left out.
PiecewiseLinear thin(std::span<const double> times, std::span<const double> values, double tolerance);

/// Least-squares lines through a noisy column. None unless it has scatter that is small beside its range or
/// beside a `typical` signal. Small cycles and a random load can pass for such scatter.
std::optional<PiecewiseLinear> smooth(std::span<const double> times, std::span<const double> values,
                                      double typical);

}  // namespace smaphase
