#include "smaphase/app/restart/condition_records.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"

namespace smaphase {
namespace {

/// Past the end if there is none.
std::size_t place_of(const std::string& name, const std::vector<std::string>& names) {
  return std::ranges::find(names, name) - names.begin();
}

/// `past` may be null, and the result then begins at `time`.
PiecewiseLinear joined(const PiecewiseLinear* past, double time, const PiecewiseLinear& future) {
  std::map<double, double> corners{{time, future(time)}};
  if (past != nullptr && (*past)(time) != future(time))
    corners = {{time, (*past)(time)}, {std::nextafter(time, HUGE_VAL), future(time)}};
  if (past != nullptr)
    for (const double corner : past->times())
      if (corner < time) corners.emplace(corner, (*past)(corner));
  for (const double corner : future.times())
    if (corner > time) corners.emplace(corner, future(corner));
  std::vector<double> times;
  std::vector<double> values;
  for (const auto& [corner, value] : corners) {
    times.push_back(corner);
    values.push_back(value);
  }
  return {std::move(times), std::move(values)};
}

}  // namespace

void adopt_region_columns(Checkpoint& run, const Problem& problem) {
  std::vector<std::string> names;
  for (const auto& column : region_columns(problem)) names.push_back(column.name());
  for (const auto& name : run.region_columns)
    if (!run.history.empty() && place_of(name, names) == names.size()) names.push_back(name);
  std::vector<std::size_t> sources;
  sources.reserve(names.size());
  for (const auto& name : names) sources.push_back(place_of(name, run.region_columns));
  for (Record& row : run.history) {
    std::vector<double> values(names.size());
    std::ranges::transform(sources, values.begin(), [&](std::size_t at) { return region_value(row, at); });
    row.regions = std::move(values);
  }
  run.region_columns = std::move(names);
}

void adopt_programmes(Checkpoint& run, const Problem& problem) {
  const auto before = std::exchange(run.prescribed, {});
  for (const Condition& condition : problem.named_conditions()) {
    const auto past = before.find(option_of(condition));
    run.prescribed[option_of(condition)] =
        run.history.empty()
            ? condition.history
            : joined(past == before.end() ? nullptr : &past->second, run.time, condition.history);
  }
}

Problem over_whole_run(Problem problem, const Checkpoint& run) {
  for (Condition& condition : problem.named_conditions())
    condition.history = run.prescribed.at(option_of(condition));
  return problem;
}

}  // namespace smaphase
