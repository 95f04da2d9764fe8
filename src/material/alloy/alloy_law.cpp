#include "smaphase/material/alloy/alloy_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "smaphase/material/bisection.hpp"
#include "smaphase/material/law_adapter.hpp"

namespace smaphase {
namespace {

bool is_of_wells(const std::string& option) { return option == "sma_beta" || option == "sma_theta_0"; }

}  // namespace

AlloyLaw::AlloyLaw(const OptionValues& values)
    : OrientedLaw(values),
      strain_(eps0 / 4),
      gauge_(values.number("sma_asymmetry")),
      tail_a_(values.number("sma_tail_a")),
      tail_m_(values.number("sma_tail_m")),
      selection_(values.number("sma_selection")),
      friction_tilt_(values.number("sma_friction_tilt")),
      friction_slope_(values.number("sma_friction_slope")),
      plasticity_(values, *this) {}

std::vector<OptionSpec> AlloyLaw::options() {
  using enum OptionKind;
  // Chosen to be an ordinary superelastic NiTi at 37 degC; they are no measurement.
  const std::map<std::string, std::string> defaults{
      {"sma_lambda_a", "1.67e-11"}, {"sma_lambda_m", "3.33e-11"}, {"sma_nu", "0.33"},
      {"sma_ell", "2.34e6"},        {"sma_eps0", "0.18"},         {"sma_kappa", "0"},
      {"sma_theta_a", "265"},       {"sma_friction", "120e6"},    {"sma_hardening", "40e6"}};
  auto specs = OrientedLaw::oriented_options();
  std::erase_if(specs, [](const OptionSpec& spec) { return is_of_wells(spec.name); });
  for (auto& spec : specs) {
    if (defaults.contains(spec.name)) spec.default_text = defaults.at(spec.name);
    if (spec.name == "sma_hardening") spec.bounds = {};
  }
  specs.insert(
      specs.end(),
      {{"sma_card",
        path,
        "",
        "",
        {},
        "Take the constants from an Abaqus card or deck; other -sma_ options override it"},
       {"sma_card_material", word, "", "", {}, "The name of the material, if the deck has several"},
       {"sma_asymmetry",
        number,
        "",
        "1",
        {1, 1.9},
        "Transformation stress in compression over that in tension, r"},
       {"sma_tail_a", number, "Pa", "0", non_negative, "T_A, which rounds the start of the transformation"},
       {"sma_tail_m", number, "Pa", "0", non_negative, "T_M, which rounds its end"},
       {"sma_selection", number, "", "0", {0, 0.95}, "χ, by which favoured variants form first"},
       {"sma_friction_tilt", number, "", "0", {}, "Growth t of the friction with φ"},
       {"sma_friction_slope", number, "Pa/K", "0", {}, "Growth s_f of the friction with temperature"}});
  for (auto& spec : Plasticity::options()) specs.push_back(std::move(spec));
  specs.insert(
      specs.end(),
      {{"sma_grain_size", number, "m", "", {1e-12}, "Mean distance between grains, each with its own θ_A"},
       {"sma_grain_scatter",
        number,
        "K",
        "0",
        non_negative,
        "Standard deviation of θ_A among the grains",
        {},
        true}});
  return specs;
}

std::vector<FitParameter> AlloyLaw::fit_parameters() {
  using enum Fitted;
  auto parameters = OrientedLaw::oriented_parameters();
  std::erase_if(parameters, [](const FitParameter& parameter) { return is_of_wells(parameter.option); });
  std::ranges::find(parameters, "sma_alpha", &FitParameter::option)->when = if_supported;
  parameters.insert(parameters.end(), {{"sma_asymmetry", 1, 1.9, 0.2, if_both_signs},
                                       {"sma_tail_a", 0, 200e6, 5e6, if_supported},
                                       {"sma_tail_m", 0, 200e6, 5e6, if_supported},
                                       {"sma_selection", 0, 0.95, 0.4, if_supported},
                                       {"sma_friction_tilt", -1, 1, 0.4, if_supported},
                                       {"sma_friction_slope", -5e6, 5e6, 1e6, if_supported},
                                       {"sma_training_strain", 0, 0.2, 0.01, if_strain_is_kept},
                                       {"sma_training_drop", 0, 1000e6, 60e6, if_cycled},
                                       {"sma_training_lift", 0, 1000e6, 60e6, if_cycled},
                                       {"sma_training_cycles", 1, 1e4}});
  return parameters;
}

std::vector<std::string> AlloyLaw::faults(const StressRange& /*stresses*/) const {
  auto found = OrientedLaw::expansion_faults();
  for (auto& fault : plasticity_.faults()) found.push_back(std::move(fault));
  return found;
}

LawTraits AlloyLaw::traits() const {
  auto fields = plasticity_.fields();
  fields.push_back(
      {.name = "theta_a", .unit = "K", .kind = FieldKind::fixed, .origin = theta_a, .bounds = positive});
  return {.internal_tensor = back_stress(),
          .phase_energy = phase_energy(),
          .own_fields = fields,
          .saturation_stress = sigma_s_,
          .reads_strain_rate = alpha != 0};
}

/// Softening uses the closed-form minimum of T_A/(φ + δ)² + T_M/(1 − φ + δ)². χ acts only under stress.
PhaseEnergy AlloyLaw::phase_energy() const {
  const double tails =
      std::pow(std::cbrt(tail_a_) + std::cbrt(tail_m_), 3) / std::pow(1 + 2 * tail_offset, 2);
  const double slope = hardening_ + tails - 2 * friction_ * std::abs(friction_tilt_);
  constexpr double rounding = 1e3;  // Pa; a flat plateau does not soften
  const double lower_plateau_slope = ell / 8 - strain_ * friction_slope_;
  const double last_resistance = strain_ * (hardening_ + friction_ * (1 - friction_tilt_));
  return {.has_obstacle = true,
          .softening = slope < -rounding ? -strain_ * slope : 0,
          .superelastic_above = lower_plateau_slope > 0 ? theta_a + last_resistance / lower_plateau_slope
                                                        : std::numeric_limits<double>::infinity()};
}

double AlloyLaw::phi_at_rest(double theta, std::span<const double> fixed) const {
  const double excess = theta - theta_a - fixed[0];
  return first_stop(
      [&](double phi) { return stress_free_drive(phi, excess) <= threshold(phi, excess, 0.0); });
}

LawEntry alloy_law() { return law_entry<AlloyLaw>("alloy"); }

}  // namespace smaphase
