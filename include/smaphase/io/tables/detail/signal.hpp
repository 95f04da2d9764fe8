#pragma once

#include "smaphase/io/tables/thinning.hpp"

namespace smaphase::detail {

struct CheckedCurve {
  PiecewiseLinear curve;
  std::size_t doubtful_rows = 0;  ///< put back, as they might be signal
  double doubtful_share = 0;      ///< the height of that scatter, over the column's range
  double largest_change = 0;      ///< of any row; 0 if there is only rounding
  double rms_change = 0;
};

/// Examines what thin() took for noise, stretch by stretch, and puts the rows back wherever it could be
/// signal: where it repeats, where it is large in a table short enough to follow, and at lone outliers.
CheckedCurve keep_signal(std::span<const double> times, std::span<const double> values, Thinned thinned);

}  // namespace smaphase::detail
