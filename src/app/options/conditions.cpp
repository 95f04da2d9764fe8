#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using Regions = std::map<std::string, Region>;

std::string region_option(const std::string& region) { return std::string(region_prefix) + region; }

/// The six faces of the box, and the valid -region_ options.
Regions defined_regions(Draft& draft) {
  const Box& box = draft.settings.problem.box;
  Regions regions;
  for (int face = 0; face < 6; ++face) regions.emplace(face_names.at(face), Region::face(face));
  const auto conditions = conditions_among(draft.given);
  for (const auto& option : draft.given.options) {
    if (!option.name.starts_with(region_prefix) || !draft.are_valid({option.name})) continue;
    const auto name = option.name.substr(region_prefix.size());
    try {
      regions[name] = parse_region(name, draft.values().word(option.name), box);
      draft.values().set_word(option.name, region_text(regions[name], box.region_dimension()));
    } catch (const InputError& error) {
      draft.refuse(option.name, error.what());
    }
    if (std::ranges::count(conditions, name, &ConditionName::region) == 0 && !draft.is_saved(option.name))
      draft.warn(option.name,
                 fmt::format("no condition uses this region; -bc_{}_fx 0 records its motion", name));
  }
  return regions;
}

std::string quantities_of_broad_faces() {
  std::vector<std::string_view> names;
  for (const auto& kind : condition_kinds())
    if (kind.reaches_broad_faces()) names.push_back(kind.name);
  return fmt::format("{}", fmt::join(names, " or "));
}

Region region_for(const ConditionName& condition, const Regions& regions, int dimension) {
  const auto found = regions.find(condition.region);
  if (found == regions.end()) {
    std::vector<std::string> names;
    names.reserve(regions.size());
    for (const auto& entry : regions) names.push_back(entry.first);
    throw InputError(fmt::format("there is no region {}, only {}; -{} would define it", condition.region,
                                 fmt::join(names, ", "), region_option(condition.region)));
  }
  const Region& region = found->second;
  if (!condition.kind.exists_in(dimension))
    throw InputError(
        "plane stress moves along x and y and turns about z; 3D needs three counts in -grid_cells");
  if (dimension == 2 && region.form == Region::Form::face && region.axis >= 4 &&
      !condition.kind.reaches_broad_faces())
    throw InputError(fmt::format("in plane stress {} is the whole specimen, so it takes only {}{}",
                                 region.name, quantities_of_broad_faces(),
                                 condition.kind.is_thermal() ? "; use -thermal_isothermal" : ""));
  return region;
}

/// Stores the value in canonical form, for restarts. Returns the history of a constant or a pulse train.
PiecewiseLinear take_value(const ConditionName& condition, Draft& draft) {
  const auto option = condition.option();
  const auto text = draft.values().word(option);
  const Source source = source_of(condition, draft.given);
  if (source == Source::column && !draft.is_given("load_table"))
    throw InputError("expected a number, load, or the name of a column; but there is no -load_table");
  if (source == Source::triangle) draft.values().set_word(option, "load");
  if (source == Source::pulses && !condition.kind.is_electric())
    throw InputError("only a voltage or a current can be switched; give a column of -load_table");
  if (source == Source::pulses) return parse_pulses(text, std::string(condition.kind.unit));
  if (source != Source::constant) return {};
  const double value = parse_quantity(text, std::string(condition.kind.unit));
  draft.values().set_number(option, value);
  return PiecewiseLinear(value);
}

void check_triangle_use(const ConditionName& condition, const GivenOptions& given) {
  const auto first = first_on_triangle(given).value_or(condition);
  if (condition.kind.action == Action::temperature)
    throw InputError("the triangle starts from 0, which is no temperature; follow a column of -load_table");
  if (condition.kind.unit != first.kind.unit)
    throw InputError(
        fmt::format("-{} has the triangle in {} already; give each its own column of -load_table",
                    first.option(), first.kind.unit));
  if (!first_mechanical(given) && !given.has("load_table"))
    throw InputError("the end load follows the triangle already; give each its own column of -load_table");
}

void check_circuit(Draft& draft) {
  const auto conditions = conditions_among(draft.given);
  const auto first = std::ranges::find_if(conditions, [](const auto& one) { return one.kind.is_electric(); });
  std::vector<std::string> missing;
  for (const std::string name : {"sma_resistivity_a", "sma_resistivity_m"})
    if (!draft.is_given(name)) missing.push_back("-" + name);
  if (first != conditions.end() && !missing.empty())
    draft.refuse(first->option(),
                 fmt::format("needs {}; NiTi has about 1e-6 ohm m as austenite and 8e-7 as martensite",
                             fmt::join(missing, " and ")));
}

/// Refuses a loaded material point with no support at xmin: it would move rigidly and carry no stress.
void require_held_point(Draft& draft) {
  const auto mechanical = first_mechanical(draft.given);
  const auto is_grip = [](const ConditionName& one) {
    return one.region == "xmin" && one.kind.is_mechanical();
  };
  if (draft.settings.point && mechanical && std::ranges::none_of(conditions_among(draft.given), is_grip))
    draft.refuse(mechanical->option(), "it switches off the grip, so the point needs -bc_xmin_ux 0 too");
}

}  // namespace

void list_conditions(Draft& draft) {
  if (!draft.are_valid({"grid_cells", "geometry_mask"})) return;
  Problem& problem = draft.settings.problem;
  const Regions regions = defined_regions(draft);
  for (const auto& condition : conditions_among(draft.given)) {
    const auto option = condition.option();
    if (!draft.are_valid({option, region_option(condition.region)})) continue;
    try {
      Region region = region_for(condition, regions, problem.box.dimension);
      if (source_of(condition, draft.given) == Source::triangle) check_triangle_use(condition, draft.given);
      problem.conditions.push_back(
          {std::move(region), condition.kind, take_value(condition, draft), fmt::format("-{}", option)});
    } catch (const InputError& error) {
      draft.refuse(option, error.what());
    }
  }
  check_circuit(draft);
  require_held_point(draft);
}

std::vector<Condition*> conditions_from(Source source, Draft& draft) {
  std::vector<Condition*> found;
  for (Condition& condition : draft.settings.problem.conditions)
    if (source_of(name_of(condition), draft.given) == source) found.push_back(&condition);
  return found;
}

void check_histories(Draft& draft) {
  for (const Condition& condition : draft.settings.problem.conditions) {
    const double lowest = std::ranges::min(condition.history.values());
    const auto option = option_of(condition);
    // The table's reader names the line of such a temperature.
    if (condition.kind.action == Action::temperature && lowest <= 0 &&
        source_of(name_of(condition), draft.given) == Source::constant)
      draft.refuse(option, "must be above 0 K; for Celsius, write the unit, as in -20degC");
    if (condition.kind.is_robin() && lowest < 0)
      draft.refuse(option,
                   fmt::format("must be at least 0, but goes down to {:g} {}", lowest, condition.kind.unit));
  }
}

}  // namespace smaphase
