#include "smaphase/app/calibration/results.hpp"

#include <algorithm>
#include <cmath>

namespace smaphase {
namespace {

/// −1 on the lower bound, 1 on the upper one, else 0.
int bound_reached(const calibration::Parameter& parameter, double value) {
  const auto is_at = [&](double bound) {
    const double room = std::min(parameter.scaled(parameter.upper) - parameter.scaled(parameter.lower), 1.0);
    return std::abs(parameter.scaled(value) - parameter.scaled(bound)) < 1e-4 * room;
  };
  return is_at(parameter.lower) ? -1 : is_at(parameter.upper) ? 1 : 0;
}

}  // namespace

double CalibrationResults::rms_error(std::size_t curve, calibration::Channel channel) const {
  const auto& rows = measured[curve].readings;
  double sum = 0;
  for (std::size_t row = 0; row < rows.size(); ++row)
    sum += std::pow(fit.curves[curve].readings[row].*channel - rows[row].*channel, 2);
  return std::sqrt(sum / static_cast<double>(rows.size()));
}

std::optional<double> CalibrationResults::rms_strain_error(bool in_fit) const {
  double sum = 0;
  double rows = 0;
  for (std::size_t curve = 0; curve < measured.size(); ++curve) {
    if (measured[curve].in_fit != in_fit) continue;
    const auto count = static_cast<double>(measured[curve].readings.size());
    sum += count * std::pow(rms_error(curve, &calibration::Reading::strain), 2);
    rows += count;
  }
  return rows > 0 ? std::optional(std::sqrt(sum / rows)) : std::nullopt;
}

const calibration::Estimate* CalibrationResults::estimate_of(const std::string& option) const {
  for (const auto& estimate : fit.estimates)
    if (estimate.parameter.option == option) return &estimate;
  return nullptr;
}

std::string CalibrationResults::status_of(const std::string& option) const {
  const auto* estimate = estimate_of(option);
  if (!estimate) return "fixed";
  if (!estimate->determined) return "undetermined";
  const int side = bound_reached(estimate->parameter, fit.material.number(option));
  return side < 0 ? "at_lower_bound" : side > 0 ? "at_upper_bound" : "fitted";
}

std::vector<std::string> CalibrationResults::undetermined() const {
  std::vector<std::string> options;
  for (const auto& estimate : fit.estimates)
    if (!estimate.determined) options.push_back(estimate.parameter.option);
  return options;
}

std::vector<std::string> CalibrationResults::at_bound() const {
  std::vector<std::string> options;
  for (const auto& estimate : fit.estimates) {
    const auto& option = estimate.parameter.option;
    const bool was_searched = !sheet || estimate.determined;
    if (was_searched && bound_reached(estimate.parameter, fit.material.number(option)) != 0)
      options.push_back(option);
  }
  return options;
}

}  // namespace smaphase
