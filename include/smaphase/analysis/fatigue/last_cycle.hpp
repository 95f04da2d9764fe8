#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// A load, motion, temperature or current that is prescribed as a function of time.
struct Programme {
  PiecewiseLinear history;
  double least_swing = 0;  ///< smaller swings are noise
  bool is_mechanical = false;
};

/// The last whole period of all the programmes together, up to `end_time`, if they repeat. `turns` are the
/// turning points of the leading one, of which the last two bound its last swing.
std::optional<std::array<double, 2>> last_period(const std::vector<Programme>& programmes,
                                                 std::span<const double> turns, double end_time);

/// The times that the fatigue figures cover. A hold at a turning point counts by its end.
struct LastCycle {
  /// The last whole period, if the programmes repeat. Otherwise the leading one's last swing that is neither
  /// a release nor unfinished, together with the last swings of any others that overlap it.
  std::optional<std::array<double, 2>> window;
  /// The ends of that swing, if only one mechanical load varies in the window, and only back and forth.
  std::optional<std::array<double, 2>> plain_swing = {};
  std::optional<double> last_turn = {};  ///< before the end; a longer run's last cycle may begin there
  /// The size of irregular final swings that may be noise or cycles, as a share of the range; 0 if none.
  double doubtful_share = 0;
};

/// The last cycle of a run and of its whole programme. They differ if -ts_max_time ends the run early.
struct LastCycles {
  LastCycle of_run;
  LastCycle of_programme;
};

/// The times at which the leading programme turns, up to `end_time`.
std::vector<double> turning_times(const Problem& problem, double end_time);

/// `whole_run` has the conditions' histories from time 0.
LastCycles last_cycles(const Problem& whole_run, double end_time);

}  // namespace smaphase
