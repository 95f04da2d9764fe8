#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/tables/thinning.hpp"

namespace smaphase {
namespace {

/// A time step ends at each corner, so up to this many cost little.
constexpr std::size_t cheap_corners = 1000;
// Shares of a column's range.
constexpr double usual_tolerance = 1e-4;
constexpr double most_by_averaging = 9e-4;

/// Returns how many rows repeat a time. Throws InputError if time goes back, or if the values jump at
/// repeated times more often than they creep, as they would under a clock logged to few digits.
std::size_t check_times(const Table& table, const std::string& name, const std::vector<Quantity>& used) {
  const auto& times = table.column(Quantity::time);
  std::vector<double> ranges;
  ranges.reserve(used.size());
  for (const auto quantity : used) ranges.push_back(std::max(range_of(table.column(quantity)), 1e-300));
  std::size_t repeats = 0;
  std::size_t creeps = 0;
  std::vector<int> jumps;
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] < times[row - 1])
      throw InputError(fmt::format("{}:{}: the time goes back from {:g} s to {:g} s; times must increase",
                                   name, table.lines[row], times[row - 1], times[row]));
    if (times[row] > times[row - 1]) continue;
    ++repeats;
    double change = 0;
    for (std::size_t i = 0; i < used.size(); ++i)
      change =
          std::max(change, std::abs(table.column(used[i])[row] - table.column(used[i])[row - 1]) / ranges[i]);
    if (change > 0.02) jumps.push_back(table.lines[row]);
    if (change > 0 && change <= 0.02) ++creeps;
  }
  if (jumps.size() > creeps)
    throw InputError(fmt::format(
        "{}:{}: the time repeats while the value jumps; times must increase, so give the jump a duration",
        name, jumps[0]));
  return repeats;
}

/// The mean of `values` over each run of equal times.
std::vector<double> one_per_time(const std::vector<double>& times, const std::vector<double>& values) {
  std::vector<double> means;
  double count = 0;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (row == 0 || times[row] > times[row - 1]) {
      means.push_back(values[row]);
      count = 1;
    } else {
      means.back() += (values[row] - means.back()) / ++count;
    }
  }
  return means;
}

/// The largest distance of a row from a curve.
double distance_from(const PiecewiseLinear& curve, const std::vector<double>& times,
                     const std::vector<double>& values) {
  double distance = 0;
  for (std::size_t row = 0; row < times.size(); ++row)
    distance = std::max(distance, std::abs(values[row] - curve(times[row])));
  return distance;
}

/// Makes repeated times distinct. Many repeats mean a coarsely logged clock, and are spread over its tick; a
/// few are steps, and are spread over a thousandth of it.
void spread_equal_times(std::vector<double>& times, std::size_t repeats) {
  double tick = HUGE_VAL;
  for (std::size_t row = 1; row < times.size(); ++row)
    if (times[row] > times[row - 1]) tick = std::min(tick, times[row] - times[row - 1]);
  if (repeats < 10 || 10 * repeats < times.size()) tick /= 1000;
  for (auto first = times.begin(); first != times.end();) {
    const auto end = std::upper_bound(first, times.end(), *first);
    for (auto row = first + 1; row != end; ++row)
      *row += tick * static_cast<double>(row - first) / static_cast<double>(end - first);
    first = end;
  }
}

PiecewiseLinear with_few_corners(const std::vector<double>& times, const std::vector<double>& values,
                                 double typical, const LoadTableRequest& request) {
  if (request.smooths)
    if (auto smoothed = smooth(times, values, typical)) return std::move(*smoothed);
  auto curve = thin(times, values, request.tolerance.value_or(0));
  return request.tolerance || curve.times().size() <= cheap_corners ? curve
                                                                    : thin(times, values, usual_tolerance);
}

}  // namespace

std::map<Quantity, PiecewiseLinear> curves_through(const Table& table, const std::string& name,
                                                   const std::vector<Quantity>& used,
                                                   const LoadTableRequest& request,
                                                   LoadProgramme& programme) {
  const std::size_t repeats = check_times(table, name, used);
  auto times = table.column(Quantity::time);
  for (double& time : times) time -= programme.start;
  if (times.back() == times.front())
    throw InputError(
        fmt::format("{}:{}: a load table needs rows at two times or more", name, table.lines.back()));
  if (times.back() <= 0)
    throw InputError(
        fmt::format("{}: the table ends before -load_table_start {:g} s", name, programme.start));
  const auto may_be_averaged = [&](Quantity quantity) {
    const auto& values = table.column(quantity);
    return distance_from({one_per_time(times, times), one_per_time(times, values)}, times, values) <=
           most_by_averaging * range_of(values);
  };
  if (repeats > 0) {
    const bool averages = std::ranges::all_of(used, may_be_averaged);
    if (!averages) spread_equal_times(times, repeats);
    programme.notes.push_back(
        fmt::format("{}: {} rows repeat the time of the row before, so rows of one time are {}", name,
                    repeats, averages ? "averaged" : "taken one after another"));
  }

  std::map<Quantity, PiecewiseLinear> curves;
  for (const Quantity quantity : used) {
    const auto scale = table.extra.scale_of(quantity);
    const auto& values = table.column(quantity);
    const auto& curve = curves[quantity] =
        with_few_corners(one_per_time(times, times), one_per_time(times, values), scale.typical, request);
    const std::size_t segments = curve.times().size() - 1;
    const auto done = fmt::format("{} rows of {} became {} segment{}", times.size(),
                                  table.extra.name_of(quantity), segments, segments == 1 ? "" : "s");
    const double change = distance_from(curve, times, values);
    const auto changed =
        fmt::format("{}, which changed it by up to {:.2g} {}", done, change / scale.unit_in_si, scale.unit);
    const double rounding = 1e-14 * largest_size_of(values);
    if (change > (usual_tolerance + most_by_averaging) * range_of(values) + rounding)
      programme.warnings.push_back(fmt::format("{}: its {}", name, changed));
    else if (change > 1e-8 * range_of(values) + rounding)
      programme.notes.push_back("The table's " + changed);
    else if (segments + 1 < times.size())
      programme.notes.push_back("The table's " + done + "; the other rows lie on them");
    if (segments > cheap_corners)
      programme.notes.push_back(
          fmt::format("Each of the {} corners of the table's {} costs at least one time step; if they are "
                      "noise, -load_table_smooth or -load_table_tolerance removes them",
                      segments - 1, table.extra.name_of(quantity)));
  }
  return curves;
}

void give_switches_a_duration(Table& table, const std::vector<Quantity>& used) {
  constexpr double least_jump = 0.02;  // of the range
  auto& times = table.columns.at(Quantity::time);
  if (times.size() < 3) return;
  std::vector<double> ranges;
  ranges.reserve(used.size());
  for (const auto quantity : used) ranges.push_back(range_of(table.column(quantity)));
  const auto is_switch = [&](std::size_t row) {
    std::array<bool, 2> jumps{};  // any other column, and an electric one
    for (std::size_t at = 0; at < used.size(); ++at)
      if (const auto& values = table.column(used[at]);
          std::abs(values[row] - values[row - 1]) > least_jump * ranges[at])
        jumps.at(table.extra.is_electric(used[at]) ? 1 : 0) = true;
    return jumps[1] && !jumps[0];
  };
  const double duration = std::max(std::abs(times.front()), std::abs(times.back()));
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] != times[row - 1] || !is_switch(row)) continue;
    const bool is_last = row + 1 == times.size();
    const double room = is_last ? times[row] - times[row - 2] : times[row + 1] - times[row];
    const double edge = std::min(switching_time(room, duration), room / 100);
    if (edge <= 0) continue;
    if (is_last)
      times[row - 1] -= edge;
    else
      times[row] += edge;
  }
}

}  // namespace smaphase
