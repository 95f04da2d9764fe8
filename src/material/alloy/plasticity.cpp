#include "smaphase/material/alloy/plasticity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace smaphase {
namespace {

std::vector<double> list_or(const OptionValues& values, const std::string& name,
                            const std::vector<double>& otherwise) {
  return values.has(name) ? values.numbers(name) : otherwise;
}

/// The Perzyna viscosity η that gives plastic flow the transformation's overstress at equal strain rates.
double flow_viscosity(const MaterialConstants& material) {
  return material.gamma / std::pow(std::max(material.eps0 / 4, 0.01), 2);
}

}  // namespace

Plasticity::Plasticity(const OptionValues& values, const MaterialConstants& material)
    : yield_stress_(list_or(values, "sma_yield_stress", {})),
      yield_strain_(list_or(values, "sma_yield_strain", std::vector<double>(yield_stress_.empty() ? 0 : 1))),
      training_strain_(values.number("sma_training_strain")),
      training_drop_(values.number("sma_training_drop")),
      training_lift_(values.number("sma_training_lift")),
      training_cycles_(values.number("sma_training_cycles")),
      sigma_s_(values.number("sma_sigma_s")),
      viscosity_(flow_viscosity(material)),
      stiffness_(1 / std::max(material.lambda_a, material.lambda_m)) {
  if (!faults().empty()) return;
  for (std::size_t row = 1; row < yield_stress_.size(); ++row)
    slopes_.push_back((yield_stress_[row] - yield_stress_[row - 1]) /
                      (yield_strain_[row] - yield_strain_[row - 1]));
}

std::vector<OptionSpec> Plasticity::options() {
  using enum OptionKind;
  return {
      {"sma_yield_stress", numbers, "Pa", "", positive,
       "Yield stress Y, or a list of them; by default nothing yields"},
      {"sma_yield_strain", numbers, "", "", {0, 1}, "The plastic strain at each of several yield stresses"},
      {"sma_training_strain", number, "", "0", {0, 0.2}, "Residual strain ε_t that cycling builds up"},
      {"sma_training_drop", number, "Pa", "0", non_negative, "Fall σ_d of the upper plateau with cycling"},
      {"sma_training_lift", number, "Pa", "0", non_negative, "Rise σ_l of the lower plateau with cycling"},
      {"sma_training_cycles", number, "", "10", {1}, "Full cycles n that bring 63 % of each"},
  };
}

std::vector<FieldSpec> Plasticity::fields() const {
  std::vector<FieldSpec> fields;
  if (has_strain())
    fields.push_back({.name = "plastic_strain",
                      .unit = "1",
                      .shape = FieldShape::tensor,
                      .scale = strain_scale,
                      .is_traceless = true});
  if (yields())
    fields.push_back({.name = "plastic_flow", .unit = "1", .scale = strain_scale, .bounds = {-0.01}});
  if (trains()) fields.push_back({.name = "training", .unit = "1", .bounds = {-0.01, 1.01}});
  return fields;
}

std::vector<std::string> Plasticity::faults() const {
  if (yield_stress_.empty() && !yield_strain_.empty()) return {"-sma_yield_strain needs -sma_yield_stress"};
  if (yield_strain_.size() != yield_stress_.size())
    return {
        fmt::format("-sma_yield_strain must give one plastic strain for each -sma_yield_stress, {} in all",
                    yield_stress_.size())};
  std::vector<std::string> found;
  if (!std::is_sorted(yield_stress_.begin(), yield_stress_.end()))
    found.emplace_back("-sma_yield_stress must not fall from one entry to the next");
  if (std::adjacent_find(yield_strain_.begin(), yield_strain_.end(), std::greater_equal<>()) !=
      yield_strain_.end())
    found.emplace_back("-sma_yield_strain must rise from one entry to the next");
  return found;
}

double Plasticity::flow_at(double stress) const {
  if (!yields() || stress <= yield_stress_.front()) return 0;
  for (std::size_t row = 0; row < slopes_.size(); ++row)
    if (stress <= yield_stress_[row + 1])
      return yield_strain_[row] + (stress - yield_stress_[row]) / slopes_[row];
  return yield_strain_.back();
}

}  // namespace smaphase
