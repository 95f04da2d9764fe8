#pragma once

#include <optional>

#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// Times at which the leading programme turns. A hold there counts by its end.
struct LastCycle {
  std::optional<std::array<double, 2>> times;  ///< of the last swing that is neither a release nor unfinished
  std::optional<double> last_turn;             ///< before the end, at which a longer run's cycle may begin
  double skipped_share =
      0;  ///< of the range: the largest swing since its start that passed for noise, if over 1 %
};

/// As far as it is complete at `end_time`. `driving` is from driving_condition().
LastCycle last_cycle(const Problem& problem, const Condition* driving, double end_time);

}  // namespace smaphase::detail
