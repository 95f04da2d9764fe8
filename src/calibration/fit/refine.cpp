#include "smaphase/calibration/fit/refine.hpp"

#include <cmath>

#include "smaphase/calibration/fit/misfit.hpp"

namespace smaphase::calibration {
namespace {

constexpr double unbounded = 1e9;

/// A law's own errors persist over many rows, which therefore count as fewer.
void measure_errors(const std::vector<Curve>& curves, const Comparison& comparison, Finding& finding) {
  const Objective errors = objective(curves, finding.candidate, comparison, false);
  const auto& values = errors.rows.values;
  double lagged = 0;
  for (std::size_t row = 1; row < values.size(); ++row) lagged += values[row - 1] * values[row];
  const double correlation = std::clamp(lagged / (errors.rows.sum_of_squares() + 1e-100), 0.0, 0.98);
  finding.rms =
      std::sqrt((errors.rows.sum_of_squares() + errors.landmarks.sum_of_squares()) / rows_of(curves));
  finding.noise = std::max(finding.rms * std::sqrt((1 + correlation) / (1 - correlation)), least_noise);
}

/// The pull is there to hold what the data leave open, so a large move may cost only 0.04 % of the errors'
/// sum of squares. The errors of a rough start say nothing of those that will be left.
double prior_weight(const std::vector<Curve>& curves, const Finding& finding, const Comparison& comparison) {
  const double rms = std::max(comparison.blur > 0 ? std::min(finding.rms, 2e-4) : finding.rms, least_noise);
  return rms * std::min(0.02 * std::sqrt(rows_of(curves)), comparison.blur > 0 ? 1 / prior_width : 1);
}

}  // namespace

double rows_of(const std::vector<Curve>& curves) {
  double rows = 0;
  for (const auto& curve : curves) rows += static_cast<double>(curve.size());
  return rows;
}

void add_prior(Residuals& residuals, const std::vector<double>& point, const std::vector<double>& centre,
               double weight) {
  for (std::size_t i = 0; i < centre.size(); ++i) {
    residuals.values.push_back(weight * (point[i] - centre[i]));
    for (std::size_t j = 0; j < residuals.derivatives.size(); ++j)
      residuals.derivatives[j].push_back(i == j ? weight : 0);
  }
}

void improve(const std::vector<Curve>& curves, Finding& finding, const Comparison& comparison, int iterations,
             double gain) {
  measure_errors(curves, comparison, finding);
  const Candidate start = finding.candidate;
  const double weight = prior_weight(curves, finding, comparison);
  const auto residuals = [&](const std::vector<double>& point, bool with_derivatives) {
    auto errors = objective(curves, start.moved_to(point), comparison, with_derivatives);
    append(errors.rows, errors.landmarks);
    add_prior(errors.rows, point, finding.guess, weight);
    return std::move(errors.rows);
  };
  LeastSquares problem{residuals, start.unknowns.scaled_lower(), start.unknowns.scaled_upper(), iterations,
                       gain};
  problem.lower.resize(start.point().size(), -unbounded);
  problem.upper.resize(start.point().size(), unbounded);
  const Minimum minimum = minimise(problem, start.point());
  finding.candidate = start.moved_to(minimum.point);
  finding.converged = minimum.converged;
  measure_errors(curves, comparison, finding);
}

double error_variance(const Finding& finding) { return std::pow(std::max(finding.rms, least_noise), 2); }

double loss(const std::vector<Curve>& curves, const Finding& from, const Finding& to) {
  return rows_of(curves) * (to.rms * to.rms - from.rms * from.rms);
}

void settle(const std::vector<Curve>& curves, Finding& finding) {
  for (const double gain : {1e-3, 2e-4}) improve(curves, finding, sharp, 60, gain);
}

std::size_t position_of(const UnknownMaterial& unknowns, const std::string& option) {
  const auto free = unknowns.free();
  return std::ranges::find(free, option, &Parameter::option) - free.begin();
}

void hold(Finding& finding, const std::string& option, double value) {
  auto& unknowns = finding.candidate.unknowns;
  finding.guess.erase(finding.guess.begin() + static_cast<std::ptrdiff_t>(position_of(unknowns, option)));
  unknowns.find(option)->free = false;
  unknowns.material.set_number(option, value);
}

void release(Finding& finding, const std::string& option) {
  auto& unknowns = finding.candidate.unknowns;
  unknowns.find(option)->free = true;
  const std::size_t position = position_of(unknowns, option);
  finding.guess.insert(finding.guess.begin() + static_cast<std::ptrdiff_t>(position),
                       unknowns.scaled()[position]);
}

}  // namespace smaphase::calibration
