#include "smaphase/app/options/model_choice.hpp"

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase {
namespace {

/// Whether a constant is given that `law` has and `alloy` lacks.
bool gives_constant_of(const std::string& law, const GivenOptions& given) {
  return std::ranges::any_of(given.options, [&](const GivenOption& option) {
    const auto owners = laws_with(option.name);
    return std::ranges::count(owners, law) > 0 && std::ranges::count(owners, "alloy") == 0;
  });
}

}  // namespace

std::string likely_law(const GivenOptions& given, Mode mode) {
  // The law `paper` cannot be fitted.
  if (mode == Mode::calibrate) return gives_constant_of("memory", given) ? "memory" : "alloy";
  if (gives_constant_of("paper", given)) return "paper";
  const auto is_load = [](const ConditionName& condition) { return !condition.kind.is_thermal(); };
  const bool is_part = given.has("geometry_file") || given.has("geometry_mask") ||
                       std::ranges::any_of(conditions_among(given), is_load);
  return is_part ? "alloy" : "paper";
}

bool needs_alloy(const Draft& draft, const GivenOptions& given) {
  return !given.has("sma_law") && draft.values().word("sma_law") == "paper" &&
         !gives_constant_of("paper", given) && !is_papers_kind(draft.settings);
}

bool is_papers_kind(const Settings& settings) {
  const Problem& problem = settings.problem;
  const OptionValues& values = settings.values;
  const bool is_box = values.has("geometry") && values.word("geometry") == "box";
  const auto is_steady_heat = [](const Condition& condition) {
    return condition.kind.is_thermal() && range_of(condition.history.values()) == 0;
  };
  return (settings.point || is_box) && range_of(problem.thermal.ambient.values()) == 0 &&
         std::ranges::all_of(problem.named_conditions(), is_steady_heat);
}

bool is_plain_pull(const Settings& settings) {
  const EndLoad& end_load = settings.end_load;
  // A measured pull starts from 0 only to within its noise.
  const auto [lowest, highest] = std::ranges::minmax(end_load.load.values());
  const bool is_tension = !end_load.is_torsion() && lowest >= -0.01 * highest;
  return settings.end_load.is_present && settings.problem.body_force == Vector3{} &&
         (settings.point || is_tension);
}

bool asks_for_heat(const GivenOptions& given) {
  return std::ranges::any_of(given.options, [](const GivenOption& option) {
    const auto condition = condition_named(option.name);
    return has_trait(option.name, needs_heat) || option.name == "initial_theta_noise" ||
           (condition && !condition->kind.is_mechanical());
  });
}

void choose_heat_model(Draft& draft) {
  if (!draft.is_given("sma_card") || draft.is_given("thermal_isothermal") || asks_for_heat(draft.given))
    return;
  const bool starts_off_ambient =
      draft.is_given("thermal_initial") && draft.is_given("thermal_ambient") &&
      draft.values().number("thermal_initial") != draft.values().number("thermal_ambient");
  draft.values().set("thermal_isothermal", !starts_off_ambient);
}

void choose_kinematics(Draft& draft) {
  const OptionValues& values = draft.values();
  // A card's stresses are true ones.
  const bool is_small = values.has("kinematics") ? values.word("kinematics") == "small"
                                                 : is_plain_pull(draft.settings) && !values.has("sma_card");
  set_kinematics(is_small ? Kinematics::small : Kinematics::finite, draft.settings);
}

void set_kinematics(Kinematics kinematics, Settings& settings) {
  settings.problem.kinematics = kinematics;
  settings.values.set_word("kinematics", kinematics == Kinematics::small ? "small" : "finite");
  if (!settings.values.has("grid_element")) return;
  const auto& names = find_option("grid_element")->choices;  // in the order of ElementKind
  settings.values.set_word("grid_element", names.at(static_cast<int>(element_of(settings.problem))));
}

GivenOptions choices_of(const GivenOptions& resolved) {
  GivenOptions choices;
  for (const char* name : {"sma_law", "kinematics", "grid_element"})
    if (const auto* saved = resolved.find(name)) choices.set(*saved);
  // A flag that is missing from the resolved options was unused, and so off.
  for (const char* name : {"thermal_isothermal", "geometry_cut", "geometry_coarse_arcs"})
    choices.set(resolved.has(name) ? *resolved.find(name)
                                   : GivenOption{name, "false", std::string(saved_source)});

  return choices;
}

}  // namespace smaphase
