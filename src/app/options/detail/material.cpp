#include "smaphase/app/options/detail/material.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/material/law.hpp"

namespace smaphase::detail {
namespace {

std::vector<double> imposed_temperatures(const Problem& problem) {
  const Thermal& thermal = problem.thermal;
  auto temperatures = thermal.ambient.values();
  temperatures.push_back(thermal.initial);
  for (const auto& face : thermal.faces)
    if (face.held_temperature) temperatures.push_back(*face.held_temperature);
  for (const Condition& condition : problem.conditions)
    if (condition.kind.action == Action::temperature)
      std::ranges::copy_if(condition.history.values(), std::back_inserter(temperatures),
                           [](double value) { return value > 0; });  // others have been refused
  return temperatures;
}

Conditions conditions_of(const Settings& settings) {
  const Problem& problem = settings.problem;
  Conditions conditions;
  if (problem.loading.control == Control::stress) {
    for (const double time : problem.loading.load.times()) {
      const double stress = problem.loading.load(std::min(time, settings.end_time));
      conditions.lowest_stress = std::min(conditions.lowest_stress, stress);
      conditions.highest_stress = std::max(conditions.highest_stress, stress);
    }
  }
  return conditions;
}

void make_law(Draft& draft) {
  draft.settings.problem.law = law_named(draft.values().word("sma_law")).make(draft.values());
}

/// Without a gradient term, softening would gather the transformation in single cells.
void give_fronts_a_width(Draft& draft) {
  const Law& law = *draft.settings.problem.law;
  const PhaseEnergy energy = law.phase_energy();
  if (draft.settings.point || !energy.has_obstacle || energy.softening == 0 || law.constants().kappa > 0)
    return;
  constexpr double usual_kappa = 0.15;
  const std::string cause = "-sma_hardening and -sma_friction_tilt make the plateau fall";
  if (!draft.is_given("sma_kappa")) {
    draft.values().set_number("sma_kappa", usual_kappa);
    draft.settings.notes.push_back(
        fmt::format("{}, so fronts get a width from -sma_kappa {}", cause, usual_kappa));
    make_law(draft);
  } else if (draft.values().number("sma_selection") == 0) {
    draft.refuse("sma_kappa",
                 fmt::format("{}, which needs a value above 0, such as {}, for fronts to have a width", cause,
                             usual_kappa));
  }
}

void check_grains(Draft& draft) {
  const bool has_scatter = draft.number_if_any("sma_grain_scatter").value_or(0) > 0;
  const auto size = draft.number_if_any("sma_grain_size");
  if (has_scatter && !size) draft.refuse("sma_grain_scatter", "needs -sma_grain_size");
  if (size && !draft.is_given("sma_grain_scatter"))
    draft.refuse("sma_grain_size", "needs -sma_grain_scatter");
  if (!has_scatter || !size) return;
  const Box& box = draft.settings.problem.box;
  double longest_cell = 0;
  for (int axis = 0; axis < box.dimension; ++axis)
    longest_cell = std::max(longest_cell, box.least_width(axis));
  if (*size < longest_cell * (1 - 1e-9))
    draft.warn("sma_grain_size",
               fmt::format("the cells are larger, {:.3g} mm, so each acts as one grain", 1e3 * longest_cell));
}

}  // namespace

std::optional<std::string> doubt_about_cold_card(const OptionValues& values, const Problem& problem,
                                                 double raised) {
  const double limit = problem.law->phase_energy().superelastic_above + raised;
  const double lowest = std::ranges::min(imposed_temperatures(problem));
  if (!values.has("sma_card") || values.number("sma_sigma_r") > 0 || lowest >= limit) return std::nullopt;
  return fmt::format(
      "below {:.4g} K the card's martensite outlasts the stress, and a card does not say what holds the "
      "shape then; at {:.4g} K, give the stress that reorients it, such as -sma_sigma_r 100MPa",
      limit, lowest);
}

void build_law(Draft& draft) {
  const auto is_of_law = [](const std::string& name) { return name.starts_with("sma_"); };
  if (std::any_of(draft.invalid.begin(), draft.invalid.end(), is_of_law)) return;
  make_law(draft);
  give_fronts_a_width(draft);
  check_grains(draft);
  const Law& law = *draft.settings.problem.law;
  if (const double beta = law.constants().beta; beta > draft.number_if_any("sma_beta").value_or(0))
    draft.warn("sma_beta", fmt::format("so weak a seed would be lost in rounding, so {:.2g} is used; the "
                                       "transformation starts a little earlier",
                                       beta));
  if (law.phase_energy().has_obstacle && !draft.is_given("initial_phi")) draft.values().erase("initial_phi");
  if (const auto doubt = doubt_about_cold_card(draft.values(), draft.settings.problem, 0))
    draft.warn("sma_card", *doubt);
  for (auto& fault : law.faults(conditions_of(draft.settings))) draft.faults.push_back(std::move(fault));
}

}  // namespace smaphase::detail
