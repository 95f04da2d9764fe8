#include "smaphase/analysis/calibration/misfit.hpp"

namespace smaphase::calibration {
namespace {

constexpr double zero_scale = 0.01;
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

/// The candidate's law and, for derivatives, one more with each free parameter nudged.
std::vector<MemoryLaw> laws_of(const UnknownMaterial& unknowns, bool with_derivatives) {
  const auto point = unknowns.scaled();
  std::vector<MemoryLaw> laws{MemoryLaw(unknowns.material_at(point))};
  for (std::size_t i = 0; with_derivatives && i < point.size(); ++i) {
    auto nudged = point;
    nudged[i] += nudge;
    laws.emplace_back(unknowns.material_at(nudged));
  }
  return laws;
}

}  // namespace

std::vector<double> Candidate::point() const {
  auto result = unknowns.scaled();
  for (const auto& setup : setups) result.push_back(setup.strain_zero / zero_scale);
  return result;
}

Candidate Candidate::moved_to(const std::vector<double>& point) const {
  Candidate moved = *this;
  moved.unknowns.material = unknowns.material_at(point);
  auto zero = point.end() - std::ssize(setups);
  for (auto& setup : moved.setups) setup.strain_zero = zero_scale * *zero++;
  return moved;
}

Residuals misfit(const std::vector<Curve>& curves, const Candidate& candidate, const Comparison& comparison,
                 bool with_derivatives) {
  const auto laws = laws_of(candidate.unknowns, with_derivatives);
  const std::size_t parameters = laws.size() - 1;
  Residuals result;
  if (with_derivatives) result.derivatives.resize(parameters + curves.size());
  for (std::size_t c = 0; c < curves.size(); ++c) {
    const Curve& curve = curves[c];
    const Setup& setup = candidate.setups[c];
    std::vector<Sample> samples;
    samples.reserve(laws.size() + 1);
    for (const auto& law : laws) samples.push_back({law, setup.strain_zero, curve.front().theta});
    if (with_derivatives)
      samples.push_back({laws[0], setup.strain_zero + nudge * zero_scale, curve.front().theta});
    const auto strains = repeat(curve, setup, samples, comparison.tolerance).strains;

    const auto errors = errors_of(curve, strains[0], comparison);
    result.values.insert(result.values.end(), errors.begin(), errors.end());
    for (std::size_t s = 1; s < samples.size(); ++s) {
      const auto nudged = errors_of(curve, strains[s], comparison);
      auto& column = result.derivatives[s <= parameters ? s - 1 : parameters + c];
      for (std::size_t row = 0; row < curve.size(); ++row)
        column.push_back((nudged[row] - errors[row]) / nudge);
    }
    for (auto& column : result.derivatives) column.resize(result.values.size());
  }
  return result;
}

}  // namespace smaphase::calibration
