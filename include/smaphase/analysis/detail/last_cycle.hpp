#pragma once

#include <array>
#include <optional>
#include <vector>

#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// The times that the fatigue figures cover. A hold at a turning point counts by its end.
struct LastCycle {
  /// The last whole period, if the programmes repeat. Otherwise the leading one's last swing that is neither
  /// a release nor unfinished, together with the last swings of any others that overlap it.
  std::optional<std::array<double, 2>> window;
  /// The ends of that swing, if its one mechanical load is all that moves in the window and only goes back
  /// and forth.
  std::optional<std::array<double, 2>> plain_swing = {};
  std::optional<double> last_turn = {};  ///< before the end, at which a longer run's cycle may begin
  /// Of the range: the largest later swing that passed for noise, if it is over 1 %.
  double skipped_share = 0;
};

/// As far as it is complete at `end_time`. `driving` is from driving_condition().
LastCycle last_cycle(const Problem& problem, const Condition* driving, double end_time);

}  // namespace smaphase::detail
