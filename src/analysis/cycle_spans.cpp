#include "smaphase/analysis/cycle_spans.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/analysis/detail/swings.hpp"

namespace smaphase {
namespace {

// Fractions of the programme's range.
constexpr double closure_share = 0.01;
constexpr double rounding_share = 1e-7;
/// Of a cycle's swing. Tests often stop at a tenth of the peak, to keep the grips tight.
constexpr double unloaded_share = 0.101;
/// Of a cycle's peak. A last fall that passes the start by less is no reversed load.
constexpr double preload_share = 0.34;

/// A programme measured from its first value, and turned so that its first swing is upward.
struct Swings {
  std::vector<double> level;
  double noise = 0;
  double closure = 0;
  double rounding = 0;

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
  const std::size_t fall = swings.fall_after(start);
  if (fall > swings.last()) return {swings.last(), 0, false};
  const auto [valley, is_left] = swings.valley_after(fall);
  const double peak = *std::max_element(&level[start], &level[valley]);
  const bool releases_preload = !is_left && -level[valley] < preload_share * peak;
  if (level[valley] < -swings.noise && !releases_preload) return end_of_reversed_cycle(swings, valley);
  if (is_left) return {valley, 0, true};
  const double foot = std::max(level[start], 0.0);
  if (level[valley] > foot + std::max(swings.closure, unloaded_share * (peak - foot)))
    return {swings.last(), 0, false};
  return {level.back() > std::max(foot, level[valley]) + swings.closure ? valley : swings.last(), 0, true};
}

std::vector<Record> rows_between(const std::vector<Record>& history, const Cut& from, const Cut& to) {
  std::vector<Record> rows(&history[from.row], &history[to.row] + 1);
  if (from.fraction > 0) rows.front() = between(history[from.row], history[from.row + 1], from.fraction);
  if (to.fraction > 0) rows.push_back(between(history[to.row], history[to.row + 1], to.fraction));
  return rows;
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
  if (history.empty()) return {};
  Swings swings;
  auto& level = swings.level;
  for (const auto& row : history) level.push_back(row.*programme - history.front().*programme);
  const auto [lowest, highest] = std::minmax_element(level.begin(), level.end());
  const double range = *highest - *lowest;
  swings.noise = std::max(detail::noise_level(history, level, range), least_swing);
  swings.closure = std::min(closure_share * range, swings.noise);
  swings.rounding = rounding_share * range;

  const auto departure =
      std::find_if(level.begin(), level.end(), [&](double value) { return std::abs(value) > swings.noise; });
  if (departure == level.end()) return {};
  const double direction = std::copysign(1.0, *departure);
  for (double& value : level) value *= direction;

  Cut start{static_cast<std::size_t>(departure - level.begin())};
  while (level[start.row] > swings.rounding) --start.row;
  std::vector<CycleSpan> spans;
  while (start.row < swings.last()) {
    const Cut end = end_of_cycle(swings, start.row);
    spans.push_back({rows_between(history, start, end), direction, end.closes_cycle});
    start = end;
  }
  return spans;
}

}  // namespace smaphase
