#include "smaphase/calibration/fit/misfit.hpp"

#include <cmath>
#include <numeric>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {

std::vector<double> Candidate::point() const {
  auto result = unknowns.scaled();
  for (const auto& setup : setups) result.push_back(setup.strain_zero / strain_zero_scale);
  return result;
}

Candidate Candidate::moved_to(const std::vector<double>& point) const {
  Candidate moved = *this;
  moved.unknowns.material = unknowns.material_at(point);
  auto zero = point.end() - std::ssize(setups);
  for (auto& setup : moved.setups) setup.strain_zero = strain_zero_scale * *zero++;
  return moved;
}

Residuals misfit(const std::vector<Curve>& curves, const Candidate& candidate, const Comparison& comparison,
                 bool with_derivatives) {
  return objective(curves, candidate, comparison, with_derivatives).rows;
}

namespace {

constexpr double nudge = 1e-6;

void smooth(std::vector<double>& values, double rows) {
  if (rows == 0) return;
  const double keep = rows / (1 + rows);
  for (int pass = 0; pass < 2; ++pass) {
    double level = 0;
    for (double& value : values) value = level = keep * level + (1 - keep) * value;
    std::ranges::reverse(values);
  }
}

std::vector<double> errors_of(const Curve& curve, const StrainHistory& strain, const Comparison& comparison) {
  std::vector<double> errors;
  for (std::size_t row = 0; row < curve.size(); ++row)
    errors.push_back(comparison.between_rows && row > 0
                         ? strain.mean[row] - 0.5 * (curve[row - 1].strain + curve[row].strain)
                         : strain.at_point[row] - curve[row].strain);
  smooth(errors, comparison.blur);
  return errors;
}

double beyond(double value, double allowed) { return value - std::clamp(value, -allowed, allowed); }

/// The penalties for a curve's landmarks: strains, each weighted as if every row were wrong by that much.
std::vector<double> breaches_of(const Curve& curve, const Landmarks& landmarks, const Setup& setup,
                                const PointSample& sample, const StrainHistory& strain) {
  constexpr double softest = 1 / 15e9;
  const double range = range_of(curve, &Reading::strain);
  std::vector<double> breaches;
  if (landmarks.begins_unloaded)
    breaches.push_back(
        beyond(strain.at_point[0] - sample.strain_zero, softest * std::abs(curve[0].stress) + 0.02 * range));
  if (landmarks.is_superelastic) breaches.push_back(0.2 * range * beyond(strain.martensite[0], 0.1));
  for (const auto& stretch : {landmarks.loading, landmarks.unloading}) {
    if (!stretch) continue;
    const auto& [first, end, compliance, scatter] = *stretch;
    LineFit errors;
    for (std::size_t row = first; row < end; ++row)
      errors.add(curve[row].stress, strain.at_point[row] - curve[row].strain);
    const double too_soft = errors.slope() * (1 + setup.stiffness * compliance);
    const double stress =
        std::max(std::abs(curve[first].stress), 2 * std::abs(curve[end].stress - curve[first].stress));
    breaches.push_back(beyond(too_soft, 0.05 * compliance + 3 * scatter) * stress);
  }
  for (double& breach : breaches) breach *= std::sqrt(static_cast<double>(curve.size()));
  return breaches;
}

/// The candidate's law and, for derivatives, one more with each free parameter nudged.
std::vector<std::shared_ptr<const PointLaw>> laws_of(const UnknownMaterial& unknowns, bool with_derivatives) {
  auto point = unknowns.scaled();
  // A law leaves out the fields of a term that is 0, which its nudged copy would need.
  for (double& entry : point)
    if (entry == 0) entry = 1e-4 * nudge;
  std::vector laws{point_law(unknowns.material_at(point))};
  for (std::size_t i = 0; with_derivatives && i < point.size(); ++i) {
    auto nudged = point;
    nudged[i] += nudge;
    laws.push_back(point_law(unknowns.material_at(nudged)));
  }
  return laws;
}

/// Appends a curve's residuals and derivatives. The last sample nudges the strain zero, unknown `zero`.
template <class Make>
void add_curve(Residuals& residuals, std::size_t samples, std::size_t zero, const Make& of_sample) {
  const std::vector<double> values = of_sample(0);
  residuals.values.insert(residuals.values.end(), values.begin(), values.end());
  for (std::size_t s = 1; s < samples; ++s) {
    const std::vector<double> nudged = of_sample(s);
    auto& column = residuals.derivatives[s + 1 < samples ? s - 1 : zero];
    for (std::size_t row = 0; row < values.size(); ++row)
      column.push_back((nudged[row] - values[row]) / nudge);
  }
  for (auto& column : residuals.derivatives) column.resize(residuals.values.size());
}

bool is_finite(const Residuals& residuals) {
  double sum = residuals.sum_of_squares();
  for (const auto& column : residuals.derivatives)
    sum = std::inner_product(column.begin(), column.end(), column.begin(), sum);
  return std::isfinite(sum);
}

}  // namespace

Objective objective(const std::vector<Curve>& curves, const Candidate& candidate,
                    const Comparison& comparison, bool with_derivatives) {
  const auto laws = laws_of(candidate.unknowns, with_derivatives);
  const std::size_t parameters = laws.size() - 1;
  Objective result;
  if (with_derivatives) result.rows.derivatives.resize(parameters + curves.size());
  result.landmarks.derivatives = result.rows.derivatives;
  for (std::size_t c = 0; c < curves.size(); ++c) {
    const Curve& curve = curves[c];
    const Setup& setup = candidate.setups[c];
    std::vector<PointSample> samples;
    samples.reserve(laws.size() + 1);
    for (const auto& law : laws) samples.push_back({law, setup.strain_zero, curve.front().theta});
    if (with_derivatives)
      samples.push_back({laws[0], setup.strain_zero + nudge * strain_zero_scale, curve.front().theta});
    const auto strains = repeat(curve, setup, samples, comparison.tolerance).strains;

    const Landmarks landmarks = landmarks_of(curve);
    add_curve(result.rows, samples.size(), parameters + c,
              [&](std::size_t s) { return errors_of(curve, strains[s], comparison); });
    add_curve(result.landmarks, samples.size(), parameters + c,
              [&](std::size_t s) { return breaches_of(curve, landmarks, setup, samples[s], strains[s]); });
    result.most_martensite = std::max(result.most_martensite, std::ranges::max(strains[0].martensite));
  }
  if (!is_finite(result.rows)) throw SolverError("the law's strain is not finite");
  return result;
}

void append(Residuals& residuals, const Residuals& more) {
  residuals.values.insert(residuals.values.end(), more.values.begin(), more.values.end());
  for (std::size_t i = 0; i < residuals.derivatives.size(); ++i) {
    auto& column = residuals.derivatives[i];
    column.insert(column.end(), more.derivatives[i].begin(), more.derivatives[i].end());
  }
}

}  // namespace smaphase::calibration
