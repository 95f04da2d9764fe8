#include "smaphase/analysis/cycles/cycle_spans.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace smaphase {
namespace {

// Fractions of the programme's range.
constexpr double closure_share = 0.01;
constexpr double rounding_share = 1e-7;
/// A cycle counts as unloaded below this share of its swing: tests often stop at 10 % to keep grips tight.
constexpr double unloaded_share = 0.101;
/// A final fall below the start by less than this share of the peak releases a preload; it is no reversal.
constexpr double preload_share = 0.34;

/// A programme measured from its first value, and turned so that its first swing is upward.
struct Swings {
  std::vector<double> level;
  double noise = 0;
  double closure = 0;
  double rounding = 0;
  std::vector<double> lowest_ahead;  ///< the lowest level from each row on; empty if no loops are nested

  std::size_t last() const { return level.size() - 1; }

  /// The row that confirms the first fall from a peak after `row`; past the end if there is none.
  std::size_t fall_after(std::size_t row) const {
    const double start = level[row];
    for (double peak = start; row <= last(); ++row) {
      peak = std::max(peak, level[row]);
      if (peak > start + noise && level[row] < peak - noise) break;
    }
    return row;
  }

  /// The last row of the valley that follows `row`, and whether a new swing leaves it.
  std::pair<std::size_t, bool> valley_after(std::size_t row) const {
    std::size_t valley = row;
    for (double lowest = level[row]; row <= last(); ++row) {
      lowest = std::min(lowest, level[row]);
      if (level[row] <= lowest + rounding) valley = row;
      if (level[row] > lowest + noise) return {valley, true};
    }
    return {valley, false};
  }
};

/// A place in the history: `fraction` of the way from `row` to the next.
struct Cut {
  std::size_t row = 0;
  double fraction = 0;
  bool closes_cycle = false;
};

/// A fully reversed cycle ends as it comes back up through its starting level.
Cut end_of_reversed_cycle(const Swings& swings, std::size_t valley) {
  const auto& level = swings.level;
  std::size_t row = valley;
  while (row < swings.last() && level[row + 1] <= swings.rounding) ++row;
  if (row == swings.last() || *std::max_element(&level[row], &level.back() + 1) <= swings.closure)
    return {swings.last(), 0, level.back() >= -swings.closure};
  const bool is_on_row = level[row] >= -swings.rounding;
  return {row, is_on_row ? 0 : level[row] / (level[row] - level[row + 1]), true};
}

Cut end_of_cycle(const Swings& swings, std::size_t start) {
  const auto& level = swings.level;
  const double foot = std::max(level[start], 0.0);
  double peak = level[start];
  for (std::size_t row = start;;) {
    const std::size_t fall = swings.fall_after(row);
    if (fall > swings.last()) return {swings.last(), 0, false};
    const auto [valley, is_left] = swings.valley_after(fall);
    peak = std::max(peak, *std::max_element(&level[std::exchange(row, valley)], &level[valley]));
    const bool releases_preload = !is_left && -level[valley] < preload_share * peak;
    if (level[valley] < -swings.noise && !releases_preload) return end_of_reversed_cycle(swings, valley);
    const double home = foot + std::max(swings.closure, unloaded_share * (peak - foot));
    const bool comes_home_later = !swings.lowest_ahead.empty() && swings.lowest_ahead[valley] <= home;
    if (is_left && level[valley] > home && comes_home_later) continue;
    if (is_left) return {valley, 0, true};
    if (level[valley] > home) return {swings.last(), 0, false};
    return {level.back() > std::max(foot, level[valley]) + swings.closure ? valley : swings.last(), 0, true};
  }
}

std::vector<Record> rows_between(const std::vector<Record>& history, const Cut& from, const Cut& to) {
  std::vector<Record> rows(&history[from.row], &history[to.row] + 1);
  if (from.fraction > 0) rows.front() = between(history[from.row], history[from.row + 1], from.fraction);
  if (to.fraction > 0) rows.push_back(between(history[to.row], history[to.row + 1], to.fraction));
  return rows;
}

/// Rainflow counting. Adds the inner loops of `outer` to `loops`, to which `outer` must be added next, and
/// returns the rows that are left.
std::vector<Record> take_out_inner_loops(const CycleSpan& outer, double Record::*programme, double noise,
                                         std::vector<CycleSpan>& loops) {
  std::vector<double> level;
  for (const Record& row : outer.rows) level.push_back(outer.direction * row.*programme);
  const auto turning = turning_rows(level, noise);
  std::vector<Record> path;
  std::vector<std::size_t> turns;  // the places in `path` of the turning points that no loop has taken
  // The loops with no parent yet, and where `path` had them.
  std::vector<std::pair<std::size_t, std::size_t>> orphans;
  Record taken;  // the work and the heat of the loops so far
  const auto close_loop = [&](const Record& end, double direction) {
    const std::size_t start = turns.end()[-2];
    turns.resize(turns.size() - 2);
    for (; !orphans.empty() && orphans.back().second > start; orphans.pop_back())
      loops[orphans.back().first].parent = loops.size();
    orphans.emplace_back(loops.size(), start);
    path.push_back(end);
    loops.push_back({{path.begin() + start, path.end()}, direction, true});
    path.resize(start + 1);
    path.push_back(end);
    for (const auto column : {&Record::work, &Record::heat_lost}) {
      taken.*column += end.*column - path[start].*column;
      path.back().*column = path[start].*column;
    }
  };
  for (std::size_t at = 0; at < outer.rows.size(); ++at) {
    const auto row = [&] {
      Record net = outer.rows[at];
      net.work -= taken.work;
      net.heat_lost -= taken.heat_lost;
      return net;
    };
    const bool is_turn = std::ranges::binary_search(turning, at);
    while (turns.size() >= 2) {
      const double start = path[turns.end()[-2]].*programme;
      const double swing = path[turns.back()].*programme - start;
      const double now = outer.rows[at].*programme;
      const double left = (now - start) / swing;
      if (left > (is_turn ? unloaded_share : 0)) break;
      const double before = path.back().*programme;
      close_loop(left >= 0 ? row() : between(path.back(), row(), (start - before) / (now - before)),
                 std::copysign(1.0, swing));
    }
    if (path.empty() || path.back().time < outer.rows[at].time) path.push_back(row());
    if (is_turn) turns.push_back(path.size() - 1);
  }
  for (const auto& orphan : orphans) loops[orphan.first].parent = loops.size();
  return path;
}

std::vector<CycleSpan> cut_into_cycles(const std::vector<Record>& history, double Record::*programme,
                                       double least_swing, bool nests) {
  if (history.empty()) return {};
  Swings swings;
  auto& level = swings.level;
  for (const auto& row : history) level.push_back(row.*programme - history.front().*programme);
  const auto [lowest, highest] = std::minmax_element(level.begin(), level.end());
  const double range = *highest - *lowest;
  swings.noise = std::max(noise_level(history, level, range), least_swing);
  swings.closure = std::min(closure_share * range, swings.noise);
  swings.rounding = rounding_share * range;

  const auto departure =
      std::find_if(level.begin(), level.end(), [&](double value) { return std::abs(value) > swings.noise; });
  if (departure == level.end()) return {};
  const double direction = std::copysign(1.0, *departure);
  for (double& value : level) value *= direction;

  if (nests) {
    swings.lowest_ahead = level;
    std::partial_sum(level.rbegin(), level.rend(), swings.lowest_ahead.rbegin(), std::ranges::min);
  }
  Cut start{static_cast<std::size_t>(departure - level.begin())};
  while (level[start.row] > swings.rounding) --start.row;
  std::vector<CycleSpan> spans;
  while (start.row < swings.last()) {
    const Cut end = end_of_cycle(swings, start.row);
    CycleSpan span{rows_between(history, start, end), direction, end.closes_cycle};
    if (nests) span.rows = take_out_inner_loops(span, programme, swings.noise, spans);
    spans.push_back(std::move(span));
    start = end;
  }
  return spans;
}

// Fractions of the programme's range.
constexpr double noise_share = 0.05;
constexpr double faintest_share = 5e-4;

/// The smallest swing that repeats in size and in period more often than noise would; infinite if none does.
double least_regular_swing(const std::vector<Record>& history, const std::vector<double>& level,
                           double noise) {
  constexpr int enough_repeats = 6;
  const auto turns = turning_rows(level, noise);
  const auto swing = [&](std::size_t i) { return std::abs(level[turns[i]] - level[turns[i - 1]]); };
  const auto period = [&](std::size_t i) { return history[turns[i]].time - history[turns[i - 2]].time; };
  const auto are_alike = [](double one, double other) { return std::abs(one - other) < 0.05 * one; };
  double least = std::numeric_limits<double>::infinity();
  int repeats = 0;
  for (std::size_t i = 3; i + 1 < turns.size(); ++i) {
    repeats = are_alike(swing(i), swing(i - 1)) && are_alike(period(i), period(i - 1)) ? repeats + 1 : 0;
    if (repeats >= enough_repeats) least = std::min(least, swing(i));
  }
  return least;
}

}  // namespace

Record between(const Record& from, const Record& to, double fraction) {
  Record record;
  for (const auto& column : record_columns())
    record.*column.value = std::lerp(from.*column.value, to.*column.value, fraction);
  return record;
}

std::vector<CycleSpan> cycle_spans(const std::vector<Record>& history, double Record::*programme,
                                   double least_swing) {
  return cut_into_cycles(history, programme, least_swing, false);
}

std::vector<CycleSpan> closed_loops(const std::vector<Record>& history, double Record::*programme,
                                    double least_swing) {
  return cut_into_cycles(history, programme, least_swing, true);
}

std::vector<std::size_t> turning_rows(const std::vector<double>& level, double noise, std::size_t first,
                                      double heading) {
  std::vector<std::size_t> turns;
  std::size_t extreme = first;
  for (std::size_t row = first + 1; row < level.size(); ++row) {
    const double onward = heading * (level[row] - level[extreme]);
    if (onward < -noise) {
      turns.push_back(extreme);
      heading = -heading;
    }
    if (onward > 0 || onward < -noise) extreme = row;
  }
  turns.push_back(extreme);
  return turns;
}

/// Lowers the threshold below any regular swing: fatigue cycles may be far smaller than their pre-strain.
double noise_level(const std::vector<Record>& history, const std::vector<double>& level, double range) {
  double noise = noise_share * range;
  for (double tried = noise / 2; tried > faintest_share * range; tried /= 3)
    if (const double swing = least_regular_swing(history, level, tried); swing < 1.1 * noise)
      noise = 0.499 * swing;  // a record often ends half way up, which rounding must not decide
  return noise;
}

std::vector<Record> corners_of(const PiecewiseLinear& programme, double Record::*column, double end_time) {
  std::vector<Record> corners(1);
  for (const double time : programme.times())
    if (time > 0 && time < end_time) corners.push_back({.time = time});
  corners.push_back({.time = end_time});
  for (Record& corner : corners) corner.*column = programme(corner.time);
  return corners;
}

}  // namespace smaphase
