#include "smaphase/calibration/fit/uncertainty.hpp"

#include <cmath>
#include <numeric>

#include "smaphase/calibration/fit/search.hpp"
#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase::calibration {

namespace {

/// The candidate, slightly perturbed. A minimum tends to put a row on a kink of the law, where one-sided
/// differences would tell apart parameters that have the same effect.
Candidate off_the_kinks(const Candidate& candidate) {
  auto point = candidate.point();
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += 1e-4 * std::sqrt(static_cast<double>(i + 1));
  return candidate.moved_to(point);
}

}  // namespace

Uncertainty::Uncertainty(const std::vector<Curve>& curves, const Finding& finding)
    : unknowns_(finding.candidate.unknowns) {
  // Blurred, since the rows tell where a jump is but not what happens within it.
  auto residuals = misfit(curves, off_the_kinks(finding.candidate), blurred, true);
  const auto point = finding.candidate.point();
  add_prior(residuals, point, point, finding.noise / prior_width);
  covariance_ = covariance(residuals);
  for (auto& column : covariance_)
    for (double& entry : column) entry *= finding.noise * finding.noise;
}

double Uncertainty::variance(const std::vector<double>& factors) const {
  double sum = 0;
  for (std::size_t i = 0; i < factors.size(); ++i)
    sum += factors[i] * std::inner_product(factors.begin(), factors.end(), covariance_[i].begin(), 0.0);
  return std::max(sum, 0.0);
}

double Uncertainty::error_of(const std::map<std::string, double>& factors) const {
  std::vector<double> in_order;
  for (const auto& parameter : unknowns_.free())
    in_order.push_back(factors.contains(parameter.option) ? factors.at(parameter.option) : 0);
  return std::sqrt(variance(in_order));
}

std::vector<double> Uncertainty::band(const Curve& curve, const Setup& setup, double scatter) const {
  const Curve fewer = condensed(curve);
  const Comparison comparison{.tolerance = sharp.tolerance, .between_rows = true};
  auto columns = misfit({fewer}, {unknowns_, {setup}}, comparison, true).derivatives;
  // Project out the strain zero, which is fitted anew for each curve.
  const std::vector<double> zero = std::move(columns.back());
  columns.pop_back();
  const auto along_zero = [&](const std::vector<double>& column) {
    return std::inner_product(zero.begin(), zero.end(), column.begin(), 0.0);
  };
  for (auto& column : columns) {
    const double share = along_zero(column) / along_zero(zero);
    for (std::size_t row = 0; row < fewer.size(); ++row) column[row] -= share * zero[row];
  }

  const double widest = range_of(curve, &Reading::strain);
  std::vector<double> times;
  std::vector<double> widths;
  std::vector<double> factors(columns.size());
  for (std::size_t row = 0; row < fewer.size(); ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i) factors[i] = columns[i][row];
    times.push_back(fewer[row].time);
    widths.push_back(std::min(2 * std::sqrt(variance(factors) + scatter * scatter), widest));
  }
  const PiecewiseLinear width(times, widths);
  std::vector<double> result;
  for (const auto& row : curve) result.push_back(width(row.time));
  return result;
}

}  // namespace smaphase::calibration
