#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase {

/// Something that is prescribed in time.
struct Programme {
  PiecewiseLinear history;
  double least_swing = 0;  ///< that is no noise
  bool is_mechanical = false;
};

/// The last whole period of all the programmes together, up to `end_time`, if they repeat. `turns` are the
/// turning points of the leading one, of which the last two bound its last swing.
std::optional<std::array<double, 2>> last_period(const std::vector<Programme>& programmes,
                                                 std::span<const double> turns, double end_time);

}  // namespace smaphase
