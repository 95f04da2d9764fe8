#include "smaphase/analysis/fatigue/last_cycle.hpp"

#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/analysis/fatigue/last_period.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/electric/circuit.hpp"

namespace smaphase {
namespace {

constexpr auto column = &Record::stress_xx;

/// Those that vary.
std::vector<Programme> programmes_of(const Problem& problem) {
  std::vector<Programme> all{{problem.thermal.ambient, least_ambient_swing}};
  for (const auto& [region, kind, history, option, columns] : problem.conditions)
    all.push_back(
        {history, kind.action == Action::temperature ? least_ambient_swing : 0, kind.is_mechanical()});
  std::erase_if(all, [](const Programme& one) { return range_of(one.history.values()) == 0; });
  return all;
}

/// The one that the figures of each cycle follow too.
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

  /// Up to the end of that swing; none if there is no such swing.
  std::span<const double> times_to_last_swing() const {
    const int number = last_cyclic_swing();
    return std::span(times_).first(number >= 2 ? number + 1 : 0);
  }

  std::optional<double> last_turn_before(double end_time) const {
    const auto next = std::ranges::lower_bound(times_, end_time);
    return next - times_.begin() > 1 ? std::optional(next[-1]) : std::nullopt;
  }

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

/// As far as it is complete at `end_time`.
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

LastCycles last_cycles(const Problem& whole_run, double end_time) {
  const LastCycle of_run = last_cycle(whole_run, end_time);
  return {of_run, whole_run.end_time() > end_time ? last_cycle(whole_run, whole_run.end_time()) : of_run};
}

}  // namespace smaphase
