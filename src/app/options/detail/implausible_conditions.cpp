// Slips of unit in regions and conditions, judged by the size of the specimen.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/app/options/detail/conditions.hpp"
#include "smaphase/discretization/detail/region_columns.hpp"

namespace smaphase::detail {
namespace {

struct Usual {
  double lowest = 0, highest = HUGE_VAL;
  std::string_view example;
};

Usual usual_for(const ConditionKind& kind, const Problem& problem) {
  constexpr double breaking_stress = 1e10;
  constexpr double two_turns = 12.6;
  auto sides = problem.box.size;
  std::ranges::sort(sides);
  switch (kind.action) {
    case Action::displacement:
      return {0, (problem.kinematics == Kinematics::finite ? 5 : 1) * sides[2], "2mm"};
    case Action::rotation:
      return {0, two_turns, "90deg"};
    case Action::moment:
      return {0, breaking_stress * sides[0] * sides[1] * sides[1], "5Nmm"};
    case Action::pressure:
      return {1e3, breaking_stress, "10MPa"};
    case Action::temperature:
      return {150, 1500, "25degC"};
    default:
      return {};
  }
}

/// A box may be generous on purpose, but then it starts before the specimen or inside it.
bool is_far_too_large(const Region& region, const Box& box) {
  const double far = 10 * std::ranges::max(box.size);
  bool is_far = region.radius > far;
  bool starts_at_origin = true;
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double origin = box.origin[axis];
    const bool has_centre =
        region.form == Region::Form::sphere || (region.form == Region::Form::cylinder && axis != region.axis);
    is_far = is_far || (region.form == Region::Form::box && region.low[axis] - origin > far) ||
             (has_centre && std::abs(region.centre[axis] - origin) > far);
    starts_at_origin = starts_at_origin && region.low[axis] == 0 && origin == 0 && region.high[axis] > far;
  }
  return is_far || starts_at_origin;
}

}  // namespace

void warn_of_implausible_conditions(Draft& draft) {
  const Problem& problem = draft.settings.problem;
  for (const Region& region : named_regions(problem)) {
    const auto option = std::string(region_prefix) + region.name;
    if (is_far_too_large(region, problem.box) && !draft.is_saved(option))
      draft.warn(option, fmt::format("this is far beyond a specimen of {:g} mm; a bare number is in metres, "
                                     "and a unit is written as in 2mm",
                                     1e3 * std::ranges::max(problem.box.size)));
  }
  for (const Condition& condition : problem.conditions) {
    const Source source = source_of({condition.region.name, condition.kind}, draft.given);
    const auto option = source == Source::triangle ? "load_peak" : option_of(condition);
    // The table's reader judges its temperatures.
    if (draft.is_saved(option) || (source == Source::column && condition.kind.is_thermal())) continue;
    const Usual usual = usual_for(condition.kind, problem);
    const double peak =
        std::ranges::max(condition.history.values(), {}, [](double value) { return std::abs(value); });
    if (peak == 0 || (std::abs(peak) >= usual.lowest && std::abs(peak) <= usual.highest)) continue;
    draft.warn(
        option,
        fmt::format("{:g} {} is unusually {} for {}; a bare number is SI, and a unit is written {}", peak,
                    condition.kind.unit, std::abs(peak) < usual.lowest ? "small" : "large", condition.option,
                    source == Source::column ? "in brackets in the heading"
                                             : fmt::format("as in {}", usual.example)));
  }
}

}  // namespace smaphase::detail
