#include "smaphase/analysis/calibration/fit.hpp"

#include <cmath>

#include "smaphase/analysis/calibration/search.hpp"

namespace smaphase::calibration {
namespace {

constexpr double frame_stiffness = 20e9;  // Pa: well above the law's softening
constexpr double largest_determined_error = 0.25;

/// The first that is as good as any, since earlier families need fewer mechanisms.
const Finding& chosen(const std::vector<Finding>& findings) {
  const double least = std::ranges::min(findings, {}, &Finding::rms).rms;
  return *std::ranges::find_if(findings,
                               [&](const Finding& finding) { return finding.rms <= 1.005 * least; });
}

std::size_t rows_of(const std::vector<Curve>& curves) {
  std::size_t rows = 0;
  for (const auto& curve : curves) rows += curve.size();
  return rows;
}

double strain_noise(const std::vector<Curve>& curves) {
  double squares = 0;
  for (const auto& curve : curves)
    squares += static_cast<double>(curve.size()) * std::pow(noise_of(curve, &Reading::strain), 2);
  return std::sqrt(squares / static_cast<double>(rows_of(curves)));
}

std::vector<Finding> findings_under(LoopControl control, const std::vector<Curve>& curves,
                                    const std::vector<GuessFamily>& guesses) {
  const auto is_isobaric = [](const Curve& curve) { return recognise(curve) == CurveKind::isobaric; };
  if (control == LoopControl::stress || std::ranges::all_of(curves, is_isobaric))
    return search(curves, guesses, 0);
  if (control == LoopControl::mixed) return search(curves, guesses, frame_stiffness);

  auto by_stress = search(curves, guesses, 0);
  const double noise_level = 1.3 * strain_noise(curves) + 2 * least_noise;
  if (chosen(by_stress).rms <= noise_level) return by_stress;
  auto mixed = search(curves, guesses, frame_stiffness);
  by_stress.push_back(search(curves, {{chosen(mixed).candidate.unknowns}}, 0).front());
  // The frame takes up part of any error, so even a perfect law is closer with it.
  return chosen(by_stress).rms <= std::max(noise_level, 2 * chosen(mixed).rms) ? by_stress : mixed;
}

/// A linearised fit cannot see another minimum, so findings that fit about as well widen its errors.
std::vector<Estimate> estimates_of(const std::vector<Curve>& curves, const std::vector<Finding>& findings) {
  const Finding& best = chosen(findings);
  const auto point = best.candidate.point();
  auto errors = standard_errors(curves, best);
  const double two_sigma = 2 * best.noise / std::sqrt(static_cast<double>(rows_of(curves)));
  for (const auto& rival : findings) {
    if (rival.rms > std::max(std::hypot(best.rms, two_sigma), 1.05 * best.rms)) continue;
    const auto other = rival.candidate.point();
    for (std::size_t i = 0; i < errors.size(); ++i)
      errors[i] = std::max(errors[i], 0.5 * std::abs(other[i] - point[i]));
  }
  std::vector<Estimate> estimates;
  for (const auto& parameter : best.candidate.unknowns.free()) {
    const double value = parameter.unscaled(point[estimates.size()]);
    const double error = errors[estimates.size()] * (parameter.scale > 0 ? parameter.scale : value);
    estimates.push_back(
        {parameter, error, error <= largest_determined_error * parameter.large_change(value)});
  }
  return estimates;
}

FittedCurve fitted_curve(const Curve& curve, const Setup& setup, const OptionValues& material) {
  const Sample sample{MemoryLaw(material), setup.strain_zero, curve.front().theta};
  const auto load = load_of(curve, setup, sample.law);
  const auto response = drive({&sample, 1}, load, sharp.tolerance);
  const double at_rest =
      setup.strain_zero + material.number("sma_alpha") * (load.front().theta - sample.theta_reference);
  FittedCurve fitted{setup};
  for (std::size_t point = 0; point < load.size(); ++point) {
    const Reading reading{load[point].time, load[point].theta, response.stress[point],
                          response.strains[0].at_point[point]};
    fitted.replay.push_back(reading);
    fitted.replay.back().strain -= at_rest;
    if (point + curve.size() < load.size()) continue;
    fitted.readings.push_back(reading);
    fitted.phi.push_back(response.phi[point]);
  }
  return fitted;
}

}  // namespace

Fit fit_curves(const std::vector<Curve>& curves, const UnknownMaterial& unknowns, LoopControl control) {
  std::vector<Curve> fewer_rows(curves.size());
  std::ranges::transform(curves, fewer_rows.begin(), condensed);
  const auto findings = findings_under(control, fewer_rows, first_guesses(fewer_rows, unknowns));
  const Finding& best = chosen(findings);
  Fit fit{best.candidate.unknowns.material, estimates_of(fewer_rows, findings), {}, best.converged};
  for (std::size_t c = 0; c < curves.size(); ++c)
    fit.curves.push_back(fitted_curve(curves[c], best.candidate.setups[c], fit.material));
  return fit;
}

FittedCurve predict_curve(const Curve& curve, const OptionValues& material, LoopControl control) {
  UnknownMaterial known{material};
  for (auto& parameter : known.parameters) parameter.free = false;
  return fit_curves({curve}, known, control).curves.front();
}

}  // namespace smaphase::calibration
