#include "smaphase/app/run/detail/condition_records.hpp"

#include <algorithm>

#include "smaphase/discretization/detail/region_columns.hpp"

namespace smaphase::detail {
namespace {

/// Past the end if there is none.
std::size_t place_of(const std::string& name, const std::vector<std::string>& names) {
  return std::ranges::find(names, name) - names.begin();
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

}  // namespace smaphase::detail
