#include "smaphase/material/memory/oriented_law.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace smaphase {

OrientedLaw::OrientedLaw(const OptionValues& values)
    : MaterialConstants(values),
      sigma_s_(values.number("sma_sigma_s")),
      friction_(values.number("sma_friction")),
      hardening_(values.number("sma_hardening")),
      sigma_r_(values.number("sma_sigma_r")),
      tau_(values.number("sma_tau")),
      inverse_tau_(1 / tau_) {}

std::vector<OptionSpec> OrientedLaw::oriented_options() {
  using enum OptionKind;
  auto specs = MaterialConstants::shared_options("2e6", "1e5");
  specs.insert(specs.end(),
               {{"sma_sigma_s", number, "Pa", "10e6", positive, "Stress σ_s that saturates the orientation"},
                {"sma_sigma_r", number, "Pa", "100e6", non_negative, "Stress σ_r that reorients martensite"},
                {"sma_tau", number, "s", "0.01", positive, "Reorientation time τ"},
                {"sma_friction", number, "Pa", "0", non_negative, "Transformation friction σ_f"},
                {"sma_hardening", number, "Pa", "0", non_negative,
                 "Transformation hardening H, which alloy lets be negative"},
                {"sma_alpha", number, "1/K", "0", {}, "Thermal expansion α"}});
  return specs;
}

std::vector<FitParameter> OrientedLaw::oriented_parameters() {
  return {{"sma_lambda_a", 1 / 250e9, 1 / 15e9},
          {"sma_lambda_m", 1 / 250e9, 1 / 15e9},
          {"sma_eps0", 0.004, 1},
          {"sma_ell", 5e4, 3e7},
          {"sma_theta_a", 20, 1400, 20},
          {"sma_theta_0", 0.1, 150, 15},  // θ₀β seeds the transformation, so it cannot be 0
          {"sma_friction", 0, 1500e6, 60e6},
          {"sma_hardening", 0, 1500e6, 120e6},
          {"sma_sigma_s", 1e6, 1000e6},
          {"sma_sigma_r", 0, 1000e6, 100e6},
          {"sma_alpha", 0, 5e-5, 1e-5},
          {"sma_beta", 1e-5, 0.3, 0, Fitted::on_request},
          {"sma_gamma", 1e2, 1e10, 0, Fitted::on_request},
          {"sma_tau", 1e-4, 100, 0, Fitted::on_request}};
}

std::vector<std::string> OrientedLaw::expansion_faults() const {
  if (capacity_ratio(1 / std::min(lambda_a, lambda_m)) > 0) return {};
  return {fmt::format("-sma_alpha {:g} 1/K makes the heat capacity at constant strain non-positive", alpha)};
}

}  // namespace smaphase
