#include "smaphase/analysis/fatigue/last_cycle.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/electric/circuit.hpp"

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

/// How far noise may separate two passes of a measured programme; 0 if it has too few points to be one.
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

constexpr auto column = &Record::stress_xx;

/// All the problem's programmes that vary in time.
std::vector<Programme> programmes_of(const Problem& problem) {
  std::vector<Programme> all{{problem.thermal.ambient, least_ambient_swing}};
  for (const auto& [region, kind, history, option, columns] : problem.conditions)
    all.push_back(
        {history, kind.action == Action::temperature ? least_ambient_swing : 0, kind.is_mechanical()});
  std::erase_if(all, [](const Programme& one) { return range_of(one.history.values()) == 0; });
  return all;
}

/// The programme that defines the cycles, chosen as for the per-cycle figures.
Programme leading_programme(const Problem& problem, double end_time) {
  const Condition* driving = driving_condition(problem, end_time);
  Programme leader{driving != nullptr ? driving->history : PiecewiseLinear(), 0, true};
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

  /// Among those that start in [from, to) and are no larger than `up_to`.
  double largest_swing(double from, double to, double up_to) const {
    double largest = 0;
    for (int number = 1; number < std::ssize(times_); ++number)
      if (times_[number - 1] >= from && times_[number - 1] < to && swing(number) <= up_to)
        largest = std::max(largest, swing(number));
    return largest;
  }

  /// The last swing that is neither a release nor unfinished. Below 2 if none: swing 1 is the initial load.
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

  /// Up to the end of that swing; none if there is no such swing.
  std::span<const double> times_to_last_swing() const {
    const int number = last_cyclic_swing();
    return std::span(times_).first(number >= 2 ? number + 1 : 0);
  }

  std::optional<double> last_turn_before(double end_time) const {
    const auto next = std::ranges::lower_bound(times_, end_time);
    return next - times_.begin() > 1 ? std::optional(next[-1]) : std::nullopt;
  }

  const std::vector<double>& times() const { return times_; }

  /// As in LastCycle.
  double doubtful_share = 0;

 private:
  static bool are_alike(double one, double other, double share) {
    return std::abs(one - other) <= share * one;
  }

  std::vector<double> times_;
  std::vector<double> levels_;
};

Turns turns_of(const Programme& programme, double whole_time, double end_time) {
  constexpr double faintest_share = 1e-3;
  constexpr double least_doubtful_share = 0.01;
  // The whole programme tells a turning point from the place where a run stops.
  const auto corners = corners_of(programme.history, column, whole_time);
  std::vector<double> level(corners.size());
  std::ranges::transform(corners, level.begin(), column);
  const double range = range_of(level);
  Turns fine(corners, level, std::max(faintest_share * range, programme.least_swing), end_time);
  if (range == 0 || fine.ends_in_exact_cycle()) return fine;
  const double noise = std::max(noise_level(corners, level, range), programme.least_swing);
  Turns turns(corners, level, noise, end_time);
  // Small swings are noise if the programme has them all along, and not only once it has come to its end.
  double arrival = 0;
  for (std::size_t row = 0; row < level.size() && corners[row].time < end_time; ++row)
    if (std::abs(level[row] - programme.history(end_time)) > noise) arrival = corners[row].time;
  const double late = fine.largest_swing(arrival, end_time, noise);
  if (late > least_doubtful_share * range && late > 3 * fine.largest_swing(0, arrival, noise))
    turns.doubtful_share = late / range;
  return turns;
}

bool moves_within(const PiecewiseLinear& history, double from, double to) {
  const auto differs = [&](double time) {
    return time >= from && time <= to && history(time) != history(from);
  };
  return differs(to) || std::ranges::any_of(history.times(), differs);
}

/// The last cycle that is complete at `end_time`.
LastCycle last_cycle(const Problem& problem, double end_time) {
  const double whole_time = std::max(problem.end_time(), end_time);
  const Programme leader = leading_programme(problem, end_time);
  const Turns turns = turns_of(leader, whole_time, end_time);
  const auto times = turns.times_to_last_swing();
  LastCycle cycle{.last_turn = turns.last_turn_before(end_time)};
  if (times.empty()) return cycle;
  cycle.doubtful_share = turns.doubtful_share;

  const std::array swing{times.end()[-2], times.back()};
  const auto programmes = programmes_of(problem);
  const auto period = last_period(programmes, times, end_time);
  auto& [from, to] = cycle.window.emplace(period.value_or(swing));
  int moving = 0;
  for (const Programme& programme : programmes) {
    if (!moves_within(programme.history, period.value_or(swing)[0], period.value_or(swing)[1])) continue;
    ++moving;
    if (period) continue;
    const Turns its_turns = turns_of(programme, whole_time, end_time);
    const auto its_times = its_turns.times_to_last_swing();
    if (its_times.empty() || its_times.back() <= swing[0] || its_times.end()[-2] >= swing[1]) continue;
    from = std::min(from, its_times.end()[-2]);
    to = std::max(to, its_times.back());
  }
  const bool has_two_turns = times.size() < 4 || from > times.end()[-4];
  if (moving == 1 && leader.is_mechanical && has_two_turns) cycle.plain_swing = swing;
  return cycle;
}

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

std::vector<double> turning_times(const Problem& problem, double end_time) {
  return turns_of(leading_programme(problem, end_time), std::max(problem.end_time(), end_time), end_time)
      .times();
}

LastCycles last_cycles(const Problem& whole_run, double end_time) {
  const LastCycle of_run = last_cycle(whole_run, end_time);
  return {of_run, whole_run.end_time() > end_time ? last_cycle(whole_run, whole_run.end_time()) : of_run};
}

}  // namespace smaphase
