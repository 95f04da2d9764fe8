#include "smaphase/io/tables/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <vector>

#include "smaphase/core/statistics.hpp"

namespace smaphase {
namespace {

struct Series {
  std::span<const double> times, values;

  int size() const { return static_cast<int>(times.size()); }
  /// How far row `at` lies above the chord between two others.
  double above_chord(int first, int at, int last) const {
    const double along = (times[at] - times[first]) / (times[last] - times[first]);
    return values[at] - values[first] - along * (values[last] - values[first]);
  }
  /// Of the rows from `begin` up to `end`, the furthest from the chord, and its distance.
  std::pair<int, double> furthest(int first, int last, int begin, int end) const {
    std::pair<int, double> found{begin, 0};
    for (int at = begin; at < end; ++at)
      if (const double distance = std::abs(above_chord(first, at, last)); distance > found.second)
        found = {at, distance};
    return found;
  }
  double largest_distance(int first, int last) const { return furthest(first, last, first + 1, last).second; }
};

/// Douglas-Peucker. Past depth 16 it splits near the middle, since a zigzag would make it quadratic.
void add_corners(const Series& series, int first, int last, double tolerance, int depth,
                 std::vector<int>& rows) {
  const auto [corner, distance] = series.furthest(first, last, first + 1, last);
  if (distance <= tolerance) {
    rows.push_back(last);
    return;
  }
  const int margin = (last - first) / 4 + 1;
  const int split =
      depth < 16 ? corner : series.furthest(first, last, first + margin, last - margin + 1).first;
  add_corners(series, first, split, tolerance, depth + 1, rows);
  add_corners(series, split, last, tolerance, depth + 1, rows);
}

PiecewiseLinear through_corners(const Series& series, double tolerance) {
  std::vector<int> rows{0};
  if (series.size() > 1) add_corners(series, 0, series.size() - 1, tolerance, 0, rows);
  // A split near the middle may fall on a straight stretch. Each pass drops no two neighbours.
  for (std::size_t before = 0, pass = 0; rows.size() != before && pass < 16; ++pass) {
    before = rows.size();
    for (std::size_t i = 1; i + 1 < rows.size(); ++i)
      if (series.largest_distance(rows[i - 1], rows[i + 1]) <= tolerance) rows[i++] = -1;
    std::erase(rows, -1);
  }
  std::vector<double> times;
  std::vector<double> values;
  for (const int row : rows) {
    times.push_back(series.times[row]);
    values.push_back(series.values[row]);
  }
  return {std::move(times), std::move(values)};
}

/// The standard deviation of the noise, as seen from the neighbours `lag` rows away.
double scatter(const Series& series, int lag) {
  std::vector<double> distances;
  for (int at = lag; at + lag < series.size(); ++at)
    distances.push_back(std::abs(series.above_chord(at - lag, at, at + lag)));
  return noise_from_bends(std::move(distances));
}

/// Whether over 90 % of rows are turning points, as in a table of half cycles. White noise has only 2 in 3.
bool turns_at_every_row(const Series& series) {
  const auto& y = series.values;
  int turns = 0;
  for (int at = 1; at + 1 < series.size(); ++at)
    turns += (y[at] - y[at - 1]) * (y[at + 1] - y[at]) < 0 ? 1 : 0;
  return turns > 0.9 * series.size();
}

/// The step of a column that is logged to few digits and mostly repeats its last value; otherwise 0.
double resolution(const Series& series) {
  std::vector<double> steps;
  for (int at = 1; at < series.size(); ++at)
    if (const double step = std::abs(series.values[at] - series.values[at - 1]); step > 0)
      steps.push_back(step);
  if (steps.empty() || 2 * std::ssize(steps) > series.size()) return 0;
  const double least = *std::min_element(steps.begin(), steps.end());
  int single_steps = 0;
  for (int at = 2; at < series.size(); ++at)
    if (series.values[at - 1] == series.values[at - 2] &&
        std::abs(std::abs(series.values[at] - series.values[at - 1]) - least) < 0.01 * least)
      ++single_steps;
  return 4L * single_steps > std::ssize(steps) ? least : 0;
}

struct Noise {
  double deviation = 0;
  double rows = 1;  ///< over which it is correlated
};

/// Finds the lag at which the scatter levels off: that of noise does, while a smooth curve's keeps growing.
Noise estimate_noise(const Series& series, double scale) {
  const double faint = 0.005 * scale;
  if (const double step = resolution(series); step > 0 && step < 4 * faint) {
    const auto changes = static_cast<double>(through_corners(series, 0.1 * step).times().size());
    return {step / 2, series.size() / changes};
  }
  double at_lag = scatter(series, 1);
  if (turns_at_every_row(series)) return {at_lag < faint ? at_lag : 0};
  for (int lag = 1; lag <= 64 && at_lag > 0; lag *= 2) {
    const double at_twice = scatter(series, 2 * lag);
    if (at_twice < 1.15 * at_lag) {
      const double deviation = std::max(at_lag, at_twice);
      return {deviation < (lag == 1 ? 10 : 2) * faint ? deviation : 0, static_cast<double>(lag)};
    }
    at_lag = at_twice;
  }
  return {};
}

/// Bottom-up segmented regression: joins neighbouring runs of rows, cheapest first, while that adds less than
/// `penalty` to the squared residuals. Gives the line of each run in turn.
std::vector<LineFit> fit_lines(const Series& series, double penalty) {
  // A run is stored at its first row, and `starts` leads there from its last.
  std::vector<LineFit> lines(series.size());
  std::vector<int> starts(series.size());
  const auto last_of = [&](int first) { return first + static_cast<int>(lines[first].count) - 1; };
  struct Join {
    double cost;
    int first, middle, last;
    bool operator<(const Join& other) const { return cost > other.cost; }
  };
  std::priority_queue<Join> joins;
  const auto offer = [&](int first) {
    const int middle = last_of(first);
    if (middle + 1 == series.size()) return;
    const auto& left = lines[first];
    const auto& right = lines[middle + 1];
    const auto both = left.joined(right);
    const double cost = left.misfit(both) + right.misfit(both);
    if (cost < penalty) joins.push({cost, first, middle, last_of(middle + 1)});
  };
  for (int row = 0; row < series.size(); ++row) {
    lines[row] = {1, series.times[row], series.values[row]};
    starts[row] = row;
  }
  for (int row = 0; row < series.size(); ++row) offer(row);
  while (!joins.empty()) {
    const auto join = joins.top();
    joins.pop();
    if (last_of(join.first) != join.middle || last_of(join.middle + 1) != join.last) continue;
    lines[join.first] = lines[join.first].joined(lines[join.middle + 1]);
    lines[join.middle + 1] = {};
    starts[join.last] = join.first;
    offer(join.first);
    if (join.first > 0) offer(starts[join.first - 1]);
  }
  std::erase_if(lines, [](const LineFit& line) { return line.count == 0; });
  return lines;
}

/// Neighbouring lines meet at the row nearest their crossing; where they do not cross, there is a jump.
PiecewiseLinear connected(const Series& series, const std::vector<LineFit>& lines, double noise) {
  std::vector<double> times;
  std::vector<double> values;
  const auto add = [&](int row, double value) {
    if (!times.empty() && series.times[row] <= times.back()) return;
    times.push_back(series.times[row]);
    values.push_back(value);
  };
  add(0, lines.front()(series.times.front()));
  int next = 0;  // the first row of the right line
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const auto& left = lines[i - 1];
    const auto& right = lines[i];
    const int first = next;
    next += static_cast<int>(left.count);
    const int last = next - 1;
    const auto gap = [&](int row) { return std::abs(left(series.times[row]) - right(series.times[row])); };
    int meeting = last;
    const bool may_move = gap(last) < 4 * noise;
    const int begin = may_move ? (first + last) / 2 + 1 : last;
    const int end = may_move ? next + static_cast<int>(right.count) / 2 : next + 1;
    for (int row = begin; row < end; ++row)
      if (gap(row) < gap(meeting)) meeting = row;
    if (gap(meeting) < noise) {
      add(meeting, (left(series.times[meeting]) + right(series.times[meeting])) / 2);
    } else {
      add(last, left(series.times[last]));
      add(next, right(series.times[next]));
    }
  }
  add(series.size() - 1, lines.back()(series.times.back()));
  return {std::move(times), std::move(values)};
}

}  // namespace

PiecewiseLinear thin(std::span<const double> times, std::span<const double> values, double tolerance) {
  constexpr double rounding = 1e-9;
  return through_corners({times, values}, std::max(tolerance, rounding) * range_of(values));
}

std::optional<PiecewiseLinear> smooth(std::span<const double> times, std::span<const double> values,
                                      double typical) {
  constexpr double faintest_share = 2e-5;
  const Series series{times, values};
  const double range = range_of(values);
  const auto noise = estimate_noise(series, std::max(range, typical));
  if (noise.deviation <= faintest_share * range) return std::nullopt;
  // The penalty per corner, high enough that noise alone is unlikely to add one anywhere in the table.
  const double penalty = 4 * std::log(series.size()) * noise.rows * noise.deviation * noise.deviation;
  return connected(series, fit_lines(series, penalty), noise.deviation);
}

}  // namespace smaphase
