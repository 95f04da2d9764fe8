#include "smaphase/io/tables/spikes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "smaphase/core/statistics.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

using Values = std::span<const double>;
using RowNumber = std::ptrdiff_t;

/// Fewer rows are the corners of a programme, not the samples of a signal.
constexpr RowNumber fewest_rows = 16;
/// The rows on each side that set its line, and those that show the noise and the sampling.
constexpr RowNumber line_rows = 5;
constexpr RowNumber nearby_rows = 25;
// A spike must exceed these multiples of the range, the typical signal, the median bend and the scatter.
constexpr double per_range = 0.03;
constexpr double per_typical = 0.1;
constexpr double per_median_bend = 10;  // 8 standard deviations of white noise
constexpr double per_scatter = 4;
/// If more than one row in this many looks like a spike, they are part of the signal.
constexpr RowNumber rows_per_spike = 8;

/// How far a row lies from the middle of its neighbours.
double bend_at(Values values, RowNumber row) {
  return std::abs(values[row] - (values[row - 1] + values[row + 1]) / 2);
}

double median_bend(Values values, RowNumber first, RowNumber last) {
  std::vector<double> bends;
  for (RowNumber row = std::max<RowNumber>(first, 1); row <= std::min(last, std::ssize(values) - 2); ++row)
    bends.push_back(bend_at(values, row));
  return median_of(std::move(bends));
}

double range_without_spikes(Values values) {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (std::array<double, 5> few{}; values.size() >= few.size(); values = values.subspan(1)) {
    std::copy_n(values.begin(), few.size(), few.begin());
    std::sort(few.begin(), few.end());
    lowest = std::min(lowest, few[2]);
    highest = std::max(highest, few[2]);
  }
  return highest - lowest;
}

/// A line through the rows on one side of a row, which another spike among them does not move.
struct Side {
  double foretold = 0;  ///< at the row
  double scatter = 0;   ///< of the next row, or of the worst but one if that is more
};

Side side_of(Values values, RowNumber row, RowNumber direction) {
  std::vector<double> side;
  for (RowNumber at = row + direction; at >= 0 && at < std::ssize(values) && std::ssize(side) < line_rows;
       at += direction)
    side.push_back(values[at]);
  std::vector<double> slopes;
  for (RowNumber i = 0; i < std::ssize(side); ++i)
    for (RowNumber j = 0; j < i; ++j) slopes.push_back((side[i] - side[j]) / static_cast<double>(i - j));
  const double slope = median_of(std::move(slopes));
  for (RowNumber i = 0; i < std::ssize(side); ++i) side[i] -= slope * static_cast<double>(i + 1);
  Side line{.foretold = median_of(side)};
  for (double& value : side) value = std::abs(value - line.foretold);
  line.scatter = side.front();
  std::sort(side.begin(), side.end(), std::greater());
  if (side.size() > 1) line.scatter = std::max(line.scatter, side[1]);
  return line;
}

/// Whether the row lies far off the lines from both sides, and those agree. Corners and jumps fail this.
bool is_off_both_sides(Values values, RowNumber row, double least) {
  const Side before = side_of(values, row, -1);
  const Side after = side_of(values, row, 1);
  const double miss =
      std::min(std::abs(values[row] - before.foretold), std::abs(values[row] - after.foretold));
  return miss > least && miss > per_scatter * std::max(before.scatter, after.scatter) &&
         miss > 2 * std::abs(before.foretold - after.foretold);
}

/// Whether the rows on one side curve up to the row, as they do where a snap relaxes.
bool ends_a_curve(Values values, RowNumber row, RowNumber direction) {
  if (row + 4 * direction < 0 || row + 4 * direction >= std::ssize(values)) return false;
  const auto curvature = [&](RowNumber step) {
    const RowNumber at = row + step * direction;
    return values[at - 1] - 2 * values[at] + values[at + 1];
  };
  constexpr double fastest_decay = 3;
  return curvature(1) * curvature(2) > 0 && curvature(1) * curvature(3) > 0 &&
         std::abs(curvature(1)) < fastest_decay * std::abs(curvature(2));
}

/// Whether the rows around are all peaks and valleys, as in a fatigue table, where an overload is meant.
bool is_among_reversals(Values values, RowNumber row, double least) {
  for (RowNumber at = std::max<RowNumber>(row - line_rows, 1);
       at <= std::min(row + line_rows, std::ssize(values) - 2); ++at) {
    const double rise = values[at] - values[at - 1];
    const double fall = values[at] - values[at + 1];
    if (std::abs(at - row) > 1 && (rise * fall <= 0 || std::abs(rise) < least)) return false;
  }
  return true;
}

/// Whether the row takes far longer to reach or leave than those around it, and so is the corner of a ramp.
bool takes_its_time(Values times, RowNumber row) {
  if (times.empty()) return false;
  std::vector<double> gaps;
  for (RowNumber at = std::max<RowNumber>(row - nearby_rows, 1);
       at < std::min(row + nearby_rows, std::ssize(times)); ++at)
    if (at != row && at != row + 1 && times[at] > times[at - 1]) gaps.push_back(times[at] - times[at - 1]);
  const double usual = median_of(std::move(gaps));
  return usual > 0 && times[row + 1] - times[row - 1] > 6 * usual;
}

/// The lone times that are far out of order. Two rows that merely changed places are not.
std::vector<std::size_t> stray_times(Values times) {
  std::vector<std::size_t> rows;
  for (std::size_t row = 2; std::ssize(times) >= fewest_rows && row + 2 < times.size(); ++row) {
    const std::array around{times[row - 2], times[row - 1], times[row + 1], times[row + 2]};
    if (std::ranges::is_sorted(around) && (times[row] < around.front() || times[row] > around.back()))
      rows.push_back(row);
  }
  return rows;
}

}  // namespace

std::vector<std::size_t> spike_rows(Values times, Values values, double typical) {
  const RowNumber count = std::ssize(values);
  if (count < fewest_rows) return {};
  const double visible = std::max(per_range * range_without_spikes(values), per_typical * typical);
  const double least = std::max(visible, per_median_bend * median_bend(values, 0, count));
  std::vector<std::size_t> rows;
  for (RowNumber row = 1; row + 1 < count; ++row) {
    const double bend = bend_at(values, row);
    if (bend > least && bend > per_median_bend * median_bend(values, row - nearby_rows, row + nearby_rows) &&
        is_off_both_sides(values, row, visible) && !is_among_reversals(values, row, visible) &&
        !ends_a_curve(values, row, 1) && !ends_a_curve(values, row, -1) && !takes_its_time(times, row))
      rows.push_back(row);
    if (std::ssize(rows) > count / rows_per_spike) return {};
  }
  return rows;
}

std::vector<Spike> find_spikes(const Table& table, const std::vector<Quantity>& quantities) {
  const Values times = table.has(Quantity::time) ? table.column(Quantity::time) : Values();
  std::vector<Spike> spikes;
  for (const auto quantity : quantities) {
    if (!table.has(quantity)) continue;
    for (const auto row : quantity == Quantity::time ? stray_times(times)
                                                     : spike_rows(times, table.column(quantity),
                                                                  table.extra.scale_of(quantity).typical))
      spikes.push_back({row, quantity});
  }
  std::stable_sort(spikes.begin(), spikes.end(), [](auto& one, auto& other) { return one.row < other.row; });
  spikes.erase(
      std::unique(spikes.begin(), spikes.end(), [](auto& one, auto& other) { return one.row == other.row; }),
      spikes.end());
  return spikes;
}

std::string spike_message(const Table& table, const std::string& name, const std::vector<Spike>& spikes,
                          const std::string& outcome) {
  const auto [row, quantity] = spikes.front();
  const auto scale = table.extra.scale_of(quantity);
  const double* value = &table.column(quantity)[row];
  auto text = fmt::format("{}:{}: the {} of {:.5g} {}, between {:.5g} and {:.5g}, is a lone spike or dropout",
                          name, table.lines[row], table.extra.name_of(quantity), *value / scale.unit_in_si,
                          scale.unit, value[-1] / scale.unit_in_si, value[1] / scale.unit_in_si);
  if (spikes.size() > 1) text += spikes.size() > 2 ? ", as are lines " : ", as is line ";
  std::vector<std::string> others;
  for (const Spike& other : std::span(spikes).subspan(1)) {
    others.push_back(std::to_string(table.lines[other.row]));
    if (other.quantity != quantity)
      others.back() += fmt::format(" ({})", table.extra.name_of(other.quantity));
  }
  return text + first_few(std::move(others), 9) + "; " + outcome;
}

Table without_rows(Table table, const std::vector<Spike>& spikes) {
  const auto thin_out = [&](auto& column) {
    std::size_t kept = 0;
    auto spike = spikes.begin();
    for (std::size_t row = 0; row < column.size(); ++row) {
      if (spike != spikes.end() && spike->row == row)
        ++spike;
      else
        column[kept++] = column[row];
    }
    column.resize(kept);
  };
  thin_out(table.lines);
  for (auto& [quantity, column] : table.columns) thin_out(column);
  return table;
}

}  // namespace smaphase
