#include "smaphase/discretization/conditions/region_columns.hpp"

namespace smaphase {

std::vector<Region> named_regions(const Problem& problem) {
  std::vector<Region> regions;
  for (const Condition& condition : problem.named_conditions())
    if (std::ranges::count(regions, condition.region.name, &Region::name) == 0)
      regions.push_back(condition.region);
  return regions;
}

std::vector<RegionColumn> region_columns(const Problem& problem) {
  std::vector<RegionColumn> columns;
  for (const Region& region : named_regions(problem)) {
    const auto has = [&](bool (ConditionKind::*test)() const) {
      return std::ranges::any_of(problem.named_conditions(), [&](const Condition& condition) {
        return condition.region.name == region.name && (condition.kind.*test)();
      });
    };
    for (const ConditionKind& kind : condition_kinds()) {
      const bool applies = kind.action == Action::displacement || kind.action == Action::force ||
                           (kind.makes_plate() && has(&ConditionKind::makes_plate)) ||
                           (kind.is_electric() && has(&ConditionKind::is_electric));
      if (applies && kind.exists_in(problem.box.dimension)) columns.push_back({region.name, kind});
    }
  }
  if (problem.has_circuit()) columns.insert(columns.end(), {{"", resistance_kind}, {"", electric_work_kind}});
  return columns;
}

std::size_t place_of_column(const std::vector<RegionColumn>& columns, std::string_view name) {
  return std::ranges::find(columns, name, &RegionColumn::name) - columns.begin();
}

std::string_view unit_of_column(const std::string& name) {
  for (const ConditionKind& kind : {resistance_kind, electric_work_kind})
    if (kind.name == name) return kind.unit;
  return condition_kind(name.substr(name.rfind('_') + 1)).unit;
}

}  // namespace smaphase
