#pragma once

#include <optional>
#include <span>

#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase {

struct Thinned {
  PiecewiseLinear curve;
  double noise = 0;       ///< the standard deviation that was averaged away; 0 if the corners are rows
  double tolerance = 0;   ///< the distance within which rows were dropped; 0 if only those on a straight line
  double noise_rows = 1;  ///< over which that noise is correlated
  double resolution = 0;  ///< the step of the last logged digit, if the noise is its rounding
};

/// A curve with few corners through a column of a table, in O(n log n). Times must increase strictly.
/// With a `tolerance`, a fraction of the column's range, it passes that close to every row. Otherwise up
/// to 1000 corners are all kept, a noisy column is fitted by lines, and a clean one is kept to 1e-4.
/// Scatter is taken for noise only if it is small beside the range or beside `typical`; small cycles
/// can pass for it, so loads go through detail::keep_signal() afterwards.
Thinned thin(std::span<const double> times, std::span<const double> values, double typical,
             std::optional<double> tolerance = {});

}  // namespace smaphase
