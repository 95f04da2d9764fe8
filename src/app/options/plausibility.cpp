// Warns of likely slips of unit, in options, regions and conditions.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"

namespace smaphase {
namespace {

/// Non-zero magnitudes outside this range are more likely slips of unit than meant.
struct Usual {
  double lowest = 0, highest = HUGE_VAL;
  std::string_view example;

  bool contains(double value) const {
    return value == 0 || (std::abs(value) >= lowest && std::abs(value) <= highest);
  }
  const char* side_of(double value) const { return std::abs(value) < lowest ? "small" : "large"; }
};

using Entry = std::pair<std::string_view, Usual>;

constexpr Usual usual_temperature{150, 1500, "25degC"};

/// An option is judged by its unit, so most need no entry of their own.
constexpr auto by_unit = std::to_array<Entry>({
    {"K", usual_temperature},
    {"Pa", {1e4, 1e10, "20MPa"}},
    {"Pa/K", {1e4, 1e9, "2MPa/K"}},
    {"1/Pa", {1e-12, 1e-8, "0.025/GPa"}},
    {"1/K", {0, 1e-3, "1e-5/K"}},
    {"kg/m3", {100, 1e5, "6.45g/cm3"}},
    {"m2", {1e-14, 0.01, "4mm2"}},
    {"ohm m", {1e-8, 1e-4, "100uohm.cm"}},
});

/// Lengths, differences of temperature, and what is unlike the others of its unit.
constexpr auto by_name = std::to_array<Entry>({
    {"grid_size specimen_length geometry_radius", {1e-8, 2, "8mm"}},
    {"geometry_thickness", {1e-8, 0.2, "0.5mm"}},
    {"geometry_tolerance", {0, 0.005, "0.01mm"}},
    {"wire_diameter thermal_still_air_diameter", {1e-6, 0.02, "0.1mm"}},
    {"wire_length", {1e-5, 5, "100mm"}},
    {"sma_grain_size", {1e-9, 0.05, "0.2mm"}},
    {"sma_grain_scatter", {0, 50, "2K"}},
    {"sma_theta_0", {0, 250, "15K"}},
    {"calibrate_modulus_a calibrate_modulus_m", {1e8, 1e12, "40GPa"}},
    {"sma_tail_a sma_tail_m", {1e3, 1e9, "2MPa"}},
    {"sma_yield_stress", {1e7, 1e10, "1200MPa"}},
    {"sma_friction_slope", {1e2, 1e8, "0.5MPa/K"}},
    {"load_peak load_rate", {}},  // see check_triangle()
});

std::optional<Usual> usual_for(const OptionSpec& spec) {
  for (const auto& [names, usual] : by_name)
    if (is_among(spec.name, names)) return usual;
  for (const auto& [unit, usual] : by_unit)
    if (spec.unit == unit && !spec.is_difference) return usual;
  return std::nullopt;
}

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
      return usual_temperature;
    default:
      return {};
  }
}

void check_option(const std::string& name, const Usual& usual, const std::string& unit, Draft& draft) {
  if (!draft.is_given(name) || draft.is_saved(name) || !draft.values().has(name)) return;
  for (const double value : draft.values().numbers(name))
    if (!usual.contains(value))
      return draft.warn(
          name,
          fmt::format("{} is unusually {}; a bare number is SI, and a unit is written as in {}",
                      trimmed(fmt::format("{:g} {}", value, unit)), usual.side_of(value), usual.example));
}

/// Checks the peak and the rate of the end load. check_condition() covers a triangle that conditions follow.
void check_triangle(Draft& draft) {
  if (first_on_triangle(draft.given)) return;
  const auto control = draft.settings.end_load.control;
  if (control == Control::stress) {
    check_option("load_peak", {1e4, 1e10, "500MPa"}, "Pa", draft);
    check_option("load_rate", {2e3, 1e17, "50MPa/s"}, "Pa/s", draft);
  } else if (control == Control::strain) {
    check_option("load_peak", {0, 0.2, "6%"}, "", draft);
    check_option("load_rate", {0, 1e5, "0.1%/s"}, "1/s", draft);
  }
}

/// Whether a region's size suggests a wrong unit. An oversized box passes unless it starts at 0 or far out.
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

void check_region(const Region& region, Draft& draft) {
  const Box& box = draft.settings.problem.box;
  const auto option = std::string(region_prefix) + region.name;
  if (is_far_too_large(region, box) && !draft.is_saved(option))
    draft.warn(option, fmt::format("this is far beyond a specimen of {:g} mm; a bare number is in metres, "
                                   "and a unit is written as in 2mm",
                                   1e3 * std::ranges::max(box.size)));
}

void check_condition(const Condition& condition, Draft& draft) {
  const Source source = source_of(name_of(condition), draft.given);
  const auto option = source == Source::triangle ? "load_peak" : option_of(condition);
  // The table's reader judges its temperatures.
  if (draft.is_saved(option) || (source == Source::column && condition.kind.action == Action::temperature))
    return;
  const Usual usual = usual_for(condition.kind, draft.settings.problem);
  const double peak =
      std::ranges::max(condition.history.values(), {}, [](double value) { return std::abs(value); });
  if (usual.contains(peak)) return;
  draft.warn(option,
             fmt::format("{:g} {} is unusually {} for {}; a bare number is SI, and a unit is written {}",
                         peak, condition.kind.unit, usual.side_of(peak), condition.option,
                         source == Source::column ? "in brackets in the heading"
                                                  : fmt::format("as in {}", usual.example)));
}

}  // namespace

void warn_of_implausible_values(Draft& draft) {
  for (const auto& row : option_rows())
    if (const auto usual = usual_for(row.spec)) check_option(row.spec.name, *usual, row.spec.unit, draft);
  check_triangle(draft);
  const Problem& problem = draft.settings.problem;
  for (const Region& region : named_regions(problem)) check_region(region, draft);
  for (const Condition& condition : problem.named_conditions()) check_condition(condition, draft);
}

}  // namespace smaphase
