#include "smaphase/analysis/calibration/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace smaphase::calibration {

double Parameter::scaled(double value) const { return scale > 0 ? value / scale : std::log(value); }

double Parameter::unscaled(double scaled_value) const {
  return scale > 0 ? scaled_value * scale : std::exp(scaled_value);
}

double Parameter::large_change(double value) const {
  return option == "sma_theta_a" ? scale : std::max(scale, std::abs(value));
}

std::vector<Parameter> default_parameters() {
  return {
      {"sma_lambda_a", 1 / 250e9, 1 / 15e9},
      {"sma_lambda_m", 1 / 250e9, 1 / 15e9},
      {"sma_eps0", 0.004, 0.6},
      {"sma_ell", 5e4, 1e7},
      {"sma_theta_a", 20, 1400, 20},
      {"sma_theta_0", 0.1, 150, 15},  // θ₀β seeds the transformation, so it cannot be 0
      {"sma_friction", 0, 500e6, 60e6},
      {"sma_hardening", 0, 1500e6, 120e6},
      {"sma_sigma_s", 1e6, 1000e6},
      {"sma_sigma_r", 0, 1000e6, 100e6},
      {"sma_alpha", 0, 5e-5, 1e-5},
      {.option = "sma_beta", .lower = 1e-5, .upper = 0.3, .free = false},
      {.option = "sma_gamma", .lower = 1e2, .upper = 1e10, .free = false},
      {.option = "sma_tau", .lower = 1e-4, .upper = 100, .free = false},
  };
}

Parameter* UnknownMaterial::find(const std::string& option) {
  const auto found = std::ranges::find(parameters, option, &Parameter::option);
  return found == parameters.end() ? nullptr : &*found;
}

std::vector<Parameter> UnknownMaterial::free() const {
  std::vector<Parameter> result;
  std::ranges::copy_if(parameters, std::back_inserter(result), &Parameter::free);
  return result;
}

double UnknownMaterial::guess(const std::string& option, double value) {
  const Parameter& parameter = *find(option);
  if (parameter.free && !parameter.given)
    material.set_number(option, std::clamp(value, parameter.lower, parameter.upper));
  return material.number(option);
}

std::vector<double> UnknownMaterial::scaled() const {
  std::vector<double> result;
  for (const auto& p : free())
    result.push_back(p.scaled(std::clamp(material.number(p.option), p.lower, p.upper)));
  return result;
}

std::vector<double> UnknownMaterial::scaled_lower() const {
  std::vector<double> result;
  for (const auto& parameter : free()) result.push_back(parameter.scaled(parameter.lower));
  return result;
}

std::vector<double> UnknownMaterial::scaled_upper() const {
  std::vector<double> result;
  for (const auto& parameter : free()) result.push_back(parameter.scaled(parameter.upper));
  return result;
}

OptionValues UnknownMaterial::material_at(const std::vector<double>& scaled_values) const {
  OptionValues result = material;
  auto value = scaled_values.begin();
  for (const auto& parameter : parameters)
    if (parameter.free) result.set_number(parameter.option, parameter.unscaled(*value++));
  return result;
}

}  // namespace smaphase::calibration
