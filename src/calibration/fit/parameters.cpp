#include "smaphase/calibration/fit/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <stdexcept>

#include "smaphase/material/law.hpp"

namespace smaphase::calibration {

double Parameter::scaled(double value) const { return scale > 0 ? value / scale : std::log(value); }

double Parameter::unscaled(double scaled_value) const {
  return scale > 0 ? scaled_value * scale : std::exp(scaled_value);
}

double Parameter::large_change(double value) const {
  return option == "sma_theta_a" ? scale : std::max(scale, std::abs(value - neutral));
}

std::vector<Parameter> parameters_of(const std::string& law) {
  const LawEntry& entry = law_named(law);
  const OptionValues defaults(entry.options);
  std::vector<Parameter> parameters;
  for (const auto& [option, lower, upper, scale, when] : entry.fit_parameters) {
    auto& added = parameters.emplace_back(
        Parameter{option, lower, upper, scale, when != Fitted::on_request, false, when});
    if (added.is_term()) added.neutral = defaults.number(option);
  }
  for (const char* guessed : {"sma_lambda_a", "sma_lambda_m", "sma_eps0", "sma_ell", "sma_theta_a",
                              "sma_friction", "sma_hardening", "sma_sigma_s"})
    if (!parameters.empty() && std::ranges::count(parameters, guessed, &Parameter::option) == 0)
      throw std::logic_error("the fit_parameters() of the law " + law + " lack " + guessed +
                             ", which the first guesses set");
  return parameters;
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
