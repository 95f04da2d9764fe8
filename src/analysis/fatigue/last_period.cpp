#include "smaphase/analysis/fatigue/last_period.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/core/statistics.hpp"

namespace smaphase {
namespace {

/// The first corner beyond `time`, forwards if `sense` is 1 and backwards if it is -1.
double corner_beyond(const PiecewiseLinear& history, double time, double sense) {
  const auto& times = history.times();
  if (sense > 0) {
    const auto next = std::ranges::upper_bound(times, time);
    return next == times.end() ? HUGE_VAL : *next;
  }
  const auto next = std::ranges::lower_bound(times, time);
  return next == times.begin() ? -HUGE_VAL : next[-1];
}

/// How far the noise of a measured programme may take two passes apart. A few corners have none.
double scatter_of(const PiecewiseLinear& history, std::size_t turns) {
  const auto& values = history.values();
  if (values.size() < 8 * turns) return 0;
  std::vector<double> bends;
  for (std::size_t at = 1; at + 1 < values.size(); ++at)
    bends.push_back(std::abs(values[at] - (values[at - 1] + values[at + 1]) / 2));
  constexpr double deviations = 7;
  return deviations * noise_from_bends(std::move(bends));
}

/// Compares the programmes with themselves at another time, to 5 % of their range within a period.
class Comparison {
 public:
  Comparison(const std::vector<Programme>& programmes, std::size_t turns, double anchor, double rounding)
      : programmes_(programmes), start_(anchor), rounding_(rounding) {
    for (const auto& [history, least_swing, is_mechanical] : programmes)
      ranges_.push_back({history(anchor), history(anchor),
                         std::max({least_swing / 2, scatter_of(history, turns),
                                   1e-9 * largest_size_of(history.values())})});
  }

  /// Lets the period reach back from the anchor to `start`.
  void lengthen_to(double start) {
    for (std::size_t which = 0; which < programmes_.size(); ++which) {
      const PiecewiseLinear& history = programmes_[which].history;
      for (double time = start_; time > start;) {
        time = std::max(corner_beyond(history, time, -1), start);
        ranges_[which].lowest = std::min(ranges_[which].lowest, history(time));
        ranges_[which].highest = std::max(ranges_[which].highest, history(time));
      }
    }
    start_ = start;
  }

  /// The last corner, on the way from `from` to `to`, up to which all are as they are `shift` later.
  double alike_until(double from, double to, double shift) const {
    const double sense = std::copysign(1.0, to - from);
    double reached = from;
    for (double time = from; are_alike(time, time + shift); time = next_corner(time, to, shift, sense))
      if (reached = time; time == to) break;
    return reached;
  }

  bool are_held(double from, double to) const {
    for (double time = from; time < to;)
      if (time = next_corner(time, to, 0, 1); !are_alike(time, from)) return false;
    return true;
  }

 private:
  struct Range {
    double lowest;
    double highest;
    double noise;
  };

  bool are_alike(double time, double other) const {
    for (std::size_t which = 0; which < programmes_.size(); ++which) {
      const auto& [lowest, highest, noise] = ranges_[which];
      const PiecewiseLinear& history = programmes_[which].history;
      if (std::abs(history(time) - history(other)) > std::max(0.05 * (highest - lowest), noise)) return false;
    }
    return true;
  }

  double next_corner(double time, double to, double shift, double sense) const {
    double nearest = sense * to;
    for (const Programme& programme : programmes_)
      for (const double by : {shift, 0.0})
        nearest = std::min(
            nearest, sense * (corner_beyond(programme.history, time + by + sense * rounding_, sense) - by));
    return sense * nearest;
  }

  const std::vector<Programme>& programmes_;
  std::vector<Range> ranges_;
  double start_;
  double rounding_;
};

}  // namespace

/// Each earlier turning point of the same sense is tried as the start of a period, the nearest first.
std::optional<std::array<double, 2>> last_period(const std::vector<Programme>& programmes,
                                                 std::span<const double> turns, double end_time) {
  const double anchor = turns.end()[-2];
  const double rounding = 1e-12 * end_time;
  Comparison comparison(programmes, turns.size(), anchor, rounding);
  std::optional<std::array<double, 2>> found;
  double repeating = 0;  // for how long the period that was found repeats
  for (auto earlier = std::ssize(turns) - 4; earlier >= 0; earlier -= 2) {
    // A fast cycle may repeat for a while within a slow one, which is then the period.
    const double period = anchor - turns[earlier];
    if (period <= repeating) continue;
    comparison.lengthen_to(turns[earlier]);
    const double end = comparison.alike_until(anchor, end_time, -period);
    if (!comparison.are_held(end, turns.back())) continue;
    // Each pass is compared with the last, since a slow change hardly shows from one to the next.
    double start = end - period;
    for (int back = 1; start > rounding; ++back) {
      const double goal = std::max(end - (back + 1) * period, 0.0);
      start = comparison.alike_until(start, goal, back * period);
      if (start > goal) break;
    }
    if (end - start + rounding < (found ? 2 : 1.5) * period) continue;
    found = {std::max(end - period, 0.0), std::max(end, turns.back())};
    repeating = end - start;
  }
  return found;
}

}  // namespace smaphase
