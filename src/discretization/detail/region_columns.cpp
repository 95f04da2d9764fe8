#include "smaphase/discretization/detail/region_columns.hpp"

namespace smaphase::detail {

std::vector<Region> named_regions(const Problem& problem) {
  std::vector<Region> regions;
  for (const Condition& condition : problem.conditions)
    if (std::ranges::count(regions, condition.region.name, &Region::name) == 0)
      regions.push_back(condition.region);
  return regions;
}

std::vector<RegionColumn> region_columns(const Problem& problem) {
  std::vector<RegionColumn> columns;
  for (const Region& region : named_regions(problem)) {
    const bool is_plate = std::ranges::any_of(problem.conditions, [&](const Condition& condition) {
      return condition.region.name == region.name && condition.kind.makes_plate();
    });
    for (const ConditionKind& kind : condition_kinds) {
      const bool applies = kind.action == Action::displacement || kind.action == Action::force ||
                           (is_plate && kind.makes_plate());
      if (applies && kind.exists_in(problem.box.dimension)) columns.push_back({region.name, kind});
    }
  }
  return columns;
}

}  // namespace smaphase::detail
