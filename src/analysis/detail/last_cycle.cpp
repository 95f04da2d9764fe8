#include "smaphase/analysis/detail/last_cycle.hpp"

#include <cmath>

#include "smaphase/analysis/detail/cycle_load.hpp"
#include "smaphase/analysis/detail/swings.hpp"
#include "smaphase/core/detail/range.hpp"
#include "smaphase/discretization/detail/electrodes.hpp"

namespace smaphase::detail {
namespace {

constexpr auto column = &Record::stress_xx;

struct Programme {
  PiecewiseLinear history;
  double least_swing;
};

/// The one that the figures of each cycle follow too.
Programme leading_programme(const Problem& problem, const Condition* driving, double end_time) {
  Programme leader{driving != nullptr ? driving->history : problem.loading.load, 0};
  const auto rank = [&](const Programme& programme) {
    return rank_of_programme(
        cycle_spans(corners_of(programme.history, column, end_time), column, programme.least_swing));
  };
  const auto offer = [&](const PiecewiseLinear& history) {
    const Programme thermal{history, least_ambient_swing};
    if (history.times().size() > 1 && rank(thermal) > rank(leader)) leader = thermal;
  };
  offer(problem.thermal.ambient);
  for (const Condition& condition : problem.conditions)
    if (condition.kind.is_thermal()) offer(condition.history);
  if (!problem.has_circuit()) return leader;
  Programme pulses{strength_of_drive(electrodes_of(problem)), 0};
  const std::size_t count = std::get<1>(rank(pulses));
  return count > 0 && pulses_lead(count, std::get<1>(rank(leader))) ? pulses : leader;
}

/// The start of a programme, its turning points and its last extreme, as far as a run reaches them. Swing n
/// leads from point n − 1 to point n.
class Turns {
 public:
  Turns(const std::vector<Record>& corners, const std::vector<double>& level, double noise, double end_time) {
    auto rows = turning_rows(level, noise);
    // A programme that begins by falling has its first peak at the start.
    if (level[rows[0]] > level[0] + noise) rows.insert(rows.begin(), 0);
    const double rounding = 1e-7 * range_of(level);
    for (const std::size_t row : rows) {
      const auto is_held = [&](std::size_t other) { return std::abs(level[other] - level[row]) <= rounding; };
      std::size_t first = row;
      std::size_t last = row;
      while (first > 0 && is_held(first - 1)) --first;
      while (last + 1 < level.size() && is_held(last + 1)) ++last;
      if (corners[first].time > end_time * (1 + 1e-9)) break;
      times_.push_back(std::min(corners[last].time, end_time));
      levels_.push_back(level[row]);
    }
  }

  double swing(int number) const {
    return number > 0 && number < std::ssize(levels_) ? std::abs(levels_[number] - levels_[number - 1]) : 0;
  }

  double largest_swing(double since, double up_to) const {
    double largest = 0;
    for (int number = 1; number < std::ssize(times_); ++number)
      if (times_[number - 1] >= since && swing(number) <= up_to) largest = std::max(largest, swing(number));
    return largest;
  }

  /// Below 2 if there is none: the first swing only loads the specimen.
  int last_cyclic_swing() const {
    const int last = static_cast<int>(levels_.size()) - 1;
    if (last < 3 || are_alike(swing(last), swing(last - 1), 0.05)) return last;
    const bool is_release = swing(last) > swing(last - 1);
    const bool is_unfinished = are_alike(swing(last - 1), swing(last - 2), 0.05) ||
                               are_alike(2 * swing(last), swing(last - 1), 0.05);
    return is_release || is_unfinished ? last - 1 : last;
  }

  /// Whether that swing is repeated more exactly than noise would be.
  bool ends_in_exact_cycle() const {
    const int number = last_cyclic_swing();
    return number >= 2 && are_alike(swing(number), swing(number - 1), 1e-4);
  }

  LastCycle result(double end_time) const {
    LastCycle cycle;
    if (const int number = last_cyclic_swing(); number >= 2)
      cycle.times = {times_[number - 1], times_[number]};
    for (std::size_t at = 1; at < times_.size() && times_[at] < end_time; ++at) cycle.last_turn = times_[at];
    return cycle;
  }

 private:
  static bool are_alike(double one, double other, double share) {
    return std::abs(one - other) <= share * one;
  }

  std::vector<double> times_;
  std::vector<double> levels_;
};

}  // namespace

LastCycle last_cycle(const Problem& problem, const Condition* driving, double end_time) {
  constexpr double faintest_share = 1e-3;
  constexpr double doubtful_share = 0.01;
  const auto [history, least_swing] = leading_programme(problem, driving, end_time);
  // The whole programme tells a turning point from the place where a run stops.
  const auto corners = corners_of(history, column, std::max(problem.end_time(), end_time));
  std::vector<double> level(corners.size());
  std::ranges::transform(corners, level.begin(), column);
  const double range = range_of(level);
  if (range == 0) return {};
  const Turns fine(corners, level, std::max(faintest_share * range, least_swing), end_time);
  if (fine.ends_in_exact_cycle()) return fine.result(end_time);
  const double noise = std::max(noise_level(corners, level, range), least_swing);
  LastCycle cycle = Turns(corners, level, noise, end_time).result(end_time);
  if (const double skipped = cycle.times ? fine.largest_swing(cycle.times->front(), noise) / range : 0;
      skipped > doubtful_share)
    cycle.skipped_share = skipped;
  return cycle;
}

}  // namespace smaphase::detail
