#include "smaphase/app/options/draft.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/app/options/card_option.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

std::vector<double> imposed_temperatures(const Problem& problem) {
  const Thermal& thermal = problem.thermal;
  auto temperatures = thermal.ambient.values();
  temperatures.push_back(thermal.initial);
  for (const Condition& condition : problem.conditions)
    if (condition.kind.action == Action::temperature)
      std::ranges::copy_if(condition.history.values(), std::back_inserter(temperatures),
                           [](double value) { return value > 0; });  // others have been refused
  return temperatures;
}

StressRange stresses_of(const Settings& settings) {
  const EndLoad& end_load = settings.end_load;
  StressRange stresses;
  if (end_load.control == Control::stress) {
    for (const double time : end_load.load.times()) {
      const double stress = end_load.load(std::min(time, settings.end_time));
      stresses.lowest = std::min(stresses.lowest, stress);
      stresses.highest = std::max(stresses.highest, stress);
    }
  }
  return stresses;
}

void make_law(Draft& draft) {
  draft.settings.problem.law = law_named(draft.values().word("sma_law")).make(draft.values());
}

/// Gives a softening law a default κ: without that gradient term, the transformation localises in one cell.
void give_fronts_a_width(Draft& draft) {
  const Law& law = *draft.settings.problem.law;
  const PhaseEnergy energy = law.traits().phase_energy;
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

/// Gives a card a reorientation stress σ_r in a cold run. Warm runs get none: it would alter the card's loop.
void let_cold_card_keep_its_strain(Draft& draft) {
  constexpr double usual_sigma_r = 100e6;
  constexpr double usual_tau = 0.01;  // quicker reorientation past σ_r is too abrupt for Newton's method
  const double scatter = draft.number_if_any("sma_grain_scatter").value_or(0);
  const auto cause = why_too_cold(draft.values(), draft.settings.problem, 3 * scatter);
  if (!cause || !draft.values().has("sma_card") || !draft.is_given("sma_sigma_r")) return;
  if (draft.given.find("sma_sigma_r")->source != card_source) return draft.warn("sma_sigma_r", *cause);
  draft.values().set_number("sma_sigma_r", usual_sigma_r);
  if (draft.given.find("sma_tau")->source == card_source) draft.values().set_number("sma_tau", usual_tau);
  draft.settings.notes.push_back(
      fmt::format("The card has no -sma_sigma_r, so it gets {:g} MPa: {}", usual_sigma_r / 1e6, *cause));
  make_law(draft);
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

std::optional<std::string> why_too_cold(const OptionValues& values, const Problem& problem, double raised) {
  const PhaseEnergy energy = problem.law->traits().phase_energy;
  const double limit = energy.superelastic_above + raised;
  const double lowest = std::ranges::min(imposed_temperatures(problem));
  if (!energy.has_obstacle || values.number("sma_sigma_r") > 0 || lowest >= limit) return std::nullopt;
  return fmt::format(
      "below {:.4g} K martensite outlasts the stress, and at {:.4g} K it needs a stress that reorients it to "
      "hold its shape",
      limit, lowest);
}

void build_law(Draft& draft) {
  const auto is_of_law = [](const std::string& name) { return name.starts_with("sma_"); };
  if (std::any_of(draft.invalid.begin(), draft.invalid.end(), is_of_law)) return;
  make_law(draft);
  give_fronts_a_width(draft);
  let_cold_card_keep_its_strain(draft);
  check_grains(draft);
  const Law& law = *draft.settings.problem.law;
  if (const double beta = law.constants().beta; beta > draft.number_if_any("sma_beta").value_or(0))
    draft.warn("sma_beta", fmt::format("so weak a seed would be lost in rounding, so {:.2g} is used; the "
                                       "transformation starts a little earlier",
                                       beta));
  for (auto& fault : law.faults(stresses_of(draft.settings))) draft.faults.push_back(std::move(fault));
}

}  // namespace smaphase
