#include "smaphase/calibration/results/results.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"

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
    squares_ += static_cast<double>(curve.readings.size()) * rms * rms;
  }
  std::optional<double> rms() const {
    return rows_ > 0 ? std::optional(std::sqrt(squares_ / rows_)) : std::nullopt;
  }

 private:
  double rows_ = 0;
  double squares_ = 0;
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

}  // namespace smaphase::calibration
