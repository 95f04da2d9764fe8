#include "smaphase/calibration/results/results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

/// −1 on the lower bound, 1 on the upper one, else 0.
int bound_reached(const Parameter& parameter, double value) {
  const auto is_at = [&](double bound) {
    const double room = std::min(parameter.scaled(parameter.upper) - parameter.scaled(parameter.lower), 1.0);
    return std::abs(parameter.scaled(value) - parameter.scaled(bound)) < 1e-4 * room;
  };
  return is_at(parameter.lower) ? -1 : is_at(parameter.upper) ? 1 : 0;
}

/// A data sheet leaves most constants at their defaults, which may be bounds.
int bound_reached(const CalibrationResults& results, const Estimate& estimate) {
  if (estimate.left_at_zero || (results.sheet && !estimate.determined)) return 0;
  return bound_reached(estimate.parameter, results.fit.material.number(estimate.parameter.option));
}

template <class Condition>
std::vector<std::string> options_where(const Fit& fit, const Condition& holds) {
  std::vector<std::string> options;
  for (const auto& estimate : fit.estimates)
    if (holds(estimate)) options.push_back(estimate.parameter.option);
  return options;
}

/// The rms over all rows of some curves.
class PooledError {
 public:
  void add(const MeasuredCurve& curve, double rms) {
    rows_ += static_cast<double>(curve.readings.size());
    mean_square_ += static_cast<double>(curve.readings.size()) / rows_ * (rms * rms - mean_square_);
  }
  std::optional<double> rms() const {
    return rows_ > 0 ? std::optional(std::sqrt(mean_square_)) : std::nullopt;
  }

 private:
  double rows_ = 0;
  double mean_square_ = 0;
};

}  // namespace

double CalibrationResults::rms_error(std::size_t curve, Channel channel) const {
  return rms_between(fit.curves[curve].readings, measured[curve].readings, channel);
}

std::optional<double> CalibrationResults::rms_strain_error(bool in_fit) const {
  PooledError pooled;
  for (std::size_t curve = 0; curve < measured.size(); ++curve)
    if (measured[curve].in_fit == in_fit) pooled.add(measured[curve], rms_error(curve, &Reading::strain));
  return pooled.rms();
}

double CalibrationResults::left_out_error(std::size_t curve) const {
  return rms_between(left_out[curve].readings, measured[curve].readings, &Reading::strain);
}

double CalibrationResults::share_within_band(std::size_t curve, const FittedCurve& law) const {
  const Curve& rows = measured[curve].readings;
  double count = 0;
  for (std::size_t row = 0; row < law.band.size(); ++row)
    if (std::abs(law.readings[row].strain - rows[row].strain) <= law.band[row]) ++count;
  return count / static_cast<double>(rows.size());
}

std::optional<double> CalibrationResults::leave_one_out_error() const {
  PooledError pooled;
  for (std::size_t curve = 0; curve < left_out.size(); ++curve)
    pooled.add(measured[curve], left_out_error(curve));
  return pooled.rms();
}

const Estimate* CalibrationResults::estimate_of(const std::string& option) const {
  for (const auto& estimate : fit.estimates)
    if (estimate.parameter.option == option) return &estimate;
  return nullptr;
}

std::string CalibrationResults::status_of(const std::string& option) const {
  const auto* estimate = estimate_of(option);
  if (!estimate) return "fixed";
  if (estimate->left_at_zero) return "left_at_zero";
  if (const int side = bound_reached(*this, *estimate); side != 0)
    return side < 0 ? "at_lower_bound" : "at_upper_bound";
  return estimate->determined ? "fitted" : "undetermined";
}

std::vector<std::string> CalibrationResults::undetermined() const {
  return options_where(fit, [](const Estimate& estimate) { return !estimate.determined; });
}

std::vector<std::string> CalibrationResults::at_bound() const {
  return options_where(fit, [&](const Estimate& estimate) { return bound_reached(*this, estimate) != 0; });
}

std::vector<std::string> CalibrationResults::left_at_zero() const {
  return options_where(fit, [](const Estimate& estimate) { return estimate.left_at_zero; });
}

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
