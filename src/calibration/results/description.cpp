#include "smaphase/calibration/results/description.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/calibration/fit/uncertainty.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {

std::string load_table_name(std::size_t curve) { return fmt::format("calibration_load_{}.csv", curve + 1); }

std::vector<OptionSpec> constants_of(const CalibrationResults& results) {
  auto specs = law_of(results.fit.material).options;
  std::erase_if(specs, [&](const OptionSpec& spec) { return !results.fit.material.has(spec.name); });
  return specs;
}

std::string verdict_on(const CalibrationResults& results, const std::string& option) {
  std::string verdict = results.status_of(option);
  std::ranges::replace(verdict, '_', ' ');
  const auto* estimate = results.estimate_of(option);
  if (!estimate) return verdict;
  if (estimate->left_at_zero) verdict = fmt::format("left at {:g}", estimate->parameter.neutral);
  if (!estimate->determined && verdict != "undetermined") verdict += ", undetermined";
  if (estimate->determined && std::isfinite(estimate->standard_error))
    verdict += fmt::format(", standard error {:.2g}", estimate->standard_error);
  return verdict;
}

std::vector<DerivedFigure> derived_figures(const CalibrationResults& results) {
  const auto value = [&](const char* option) { return results.fit.material.number(option); };
  const auto from = [&](const char* option, const char* name, const char* unit, double figure) {
    const auto* estimate = results.estimate_of(option);
    return DerivedFigure{name, unit, figure,
                         estimate ? figure * estimate->standard_error / value(option) : NAN,
                         !estimate || estimate->determined};
  };
  auto slope = from("sma_ell", "slope", "Pa/K", value("sma_ell") / (2 * value("sma_eps0")));
  if (results.fit.slope_error > 0) {
    slope.standard_error = slope.value * results.fit.slope_error;
    slope.determined = results.fit.slope_error <= largest_determined_error;
  }
  return {from("sma_lambda_a", "modulus_a", "Pa", 1 / value("sma_lambda_a")),
          from("sma_lambda_m", "modulus_m", "Pa", 1 / value("sma_lambda_m")),
          from("sma_eps0", "transformation_strain", "", value("sma_eps0") / 4), slope};
}

}  // namespace smaphase::calibration
