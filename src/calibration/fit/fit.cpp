#include "smaphase/calibration/fit/fit.hpp"

#include <set>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/moduli.hpp"
#include "smaphase/calibration/fit/search.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"

namespace smaphase::calibration {
namespace {

constexpr double frame_stiffness = 20e9;  // Pa: well above the law's softening

/// The first finding within 0.5 % of the least error, since earlier families need fewer mechanisms.
const Finding& chosen(const std::vector<Finding>& findings) {
  const double least = std::ranges::min(findings, {}, &Finding::rms).rms;
  return *std::ranges::find_if(findings,
                               [&](const Finding& finding) { return finding.rms <= 1.005 * least; });
}

double strain_noise(const std::vector<Curve>& curves) {
  double squares = 0;
  for (const auto& curve : curves)
    squares += static_cast<double>(curve.size()) * std::pow(noise_of(curve, &Reading::strain), 2);
  return std::sqrt(squares / rows_of(curves));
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
  // Favour stress control: the frame absorbs part of any error, so mixed control always looks closer.
  return chosen(by_stress).rms <= std::max(noise_level, 2 * chosen(mixed).rms) ? by_stress : mixed;
}

/// Searches on the first cycles only, which is cheaper and as good, then refines the best on all rows.
std::vector<Finding> findings_for(const std::vector<Curve>& curves, const UnknownMaterial& unknowns,
                                  LoopControl control) {
  constexpr std::size_t enough_cycles = 8;
  std::vector<Curve> early(curves.size());
  std::ranges::transform(curves, early.begin(),
                         [](const Curve& curve) { return first_cycles(curve, enough_cycles); });
  auto findings = findings_under(control, early, first_guesses(early, unknowns));
  if (rows_of(early) == rows_of(curves)) return findings;
  Finding best = chosen(findings);
  settle(curves, best);
  return {best};
}

/// The other minima that fit about as well. They widen the standard errors, as linearisation misses them.
std::vector<Finding> rivals_of(const std::vector<Curve>& curves, const Finding& best,
                               std::vector<Finding> findings) {
  const double two_sigma = 2 * best.noise / std::sqrt(rows_of(curves));
  const auto is_worse = [&](const Finding& rival) {
    return rival.rms > std::max(std::hypot(best.rms, two_sigma), 1.05 * best.rms);
  };
  std::erase_if(findings, is_worse);
  for (auto& rival : findings) keep_terms_of(curves, best, rival);
  std::erase_if(findings, is_worse);
  return findings;
}

Estimate estimate_of(const Parameter& parameter, const OptionValues& material, const Uncertainty& uncertainty,
                     const std::vector<Finding>& rivals) {
  const double value = material.number(parameter.option);
  double error = uncertainty.error_of({{parameter.option, 1}});
  for (const auto& rival : rivals) {
    const double other = rival.candidate.unknowns.material.number(parameter.option);
    error = std::max(error, 0.5 * std::abs(parameter.scaled(other) - parameter.scaled(value)));
  }
  error *= parameter.scale > 0 ? parameter.scale : value;
  return {parameter, error, error <= largest_determined_error * parameter.large_change(value)};
}

/// Sets the standard errors: of fitted parameters with dropped terms fixed; of those terms and bands, freed.
void estimate_errors(const std::vector<Curve>& curves, const std::vector<Parameter>& wanted, Finding best,
                     const std::vector<Finding>& rivals, Fit& fit) {
  const Uncertainty as_fitted(curves, best);
  std::set<std::string> held;
  for (const auto& parameter : wanted) {
    if (best.candidate.unknowns.find(parameter.option)->free) continue;
    held.insert(parameter.option);
    release(best, parameter.option);
  }
  fit.uncertainty = std::make_shared<Uncertainty>(curves, best);
  for (const auto& parameter : wanted) {
    const bool is_held = held.contains(parameter.option);
    fit.estimates.push_back(
        estimate_of(parameter, fit.material, is_held ? *fit.uncertainty : as_fitted, rivals));
    fit.estimates.back().left_at_zero = is_held && parameter.is_term();
  }
  fit.slope_error = as_fitted.error_of({{"sma_ell", 1}, {"sma_eps0", -1}});
}

FittedCurve fitted_curve(const Curve& curve, const Setup& setup, const OptionValues& material) {
  const PointSample sample{point_law(material), setup.strain_zero, curve.front().theta};
  const auto load = load_of(curve, setup, sample.law->constants().theta_a);
  const auto response = drive({&sample, 1}, load, sharp.tolerance);
  const double at_rest =
      setup.strain_zero + material.number("sma_alpha") * (load.front().theta - sample.theta_reference);
  FittedCurve fitted{setup};
  fitted.first_martensite = response.strains[0].martensite[load.size() - curve.size()];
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

/// The same with every parameter fixed.
FittedCurve predict_curve(const Curve& curve, const OptionValues& material, LoopControl control) {
  UnknownMaterial known{material, parameters_of(law_of(material).name)};
  for (auto& parameter : known.parameters) parameter.free = false;
  return fit_curves({curve}, known, control).curves.front();
}

}  // namespace

Fit fit_curves(const std::vector<Curve>& curves, const UnknownMaterial& unknowns, LoopControl control) {
  std::vector<Curve> fewer_rows(curves.size());
  std::ranges::transform(curves, fewer_rows.begin(), condensed);
  UnknownMaterial bounded = unknowns;
  narrow_bounds(fewer_rows, bounded);
  const auto testable = with_testable_terms(fewer_rows, bounded);
  auto findings = findings_for(fewer_rows, testable, control);
  const auto place = findings.begin() + (&chosen(findings) - findings.data());
  Finding best = std::move(*place);
  findings.erase(place);
  drop_idle_terms(fewer_rows, best);
  if (widen_bounds(fewer_rows, unknowns, best)) {
    bounded = unknowns;
    drop_idle_terms(fewer_rows, best);
  }
  probe_moduli(fewer_rows, best);
  if (!best.converged) improve(fewer_rows, best, sharp, 100, 2e-4);

  Fit fit;
  fit.assumes_full_strain = assume_full_strain(fewer_rows, unknowns.material.number("sma_eps0"), best);
  fit.material = best.candidate.unknowns.material;
  fit.converged = best.converged;
  if (const auto wanted = bounded.free(); !wanted.empty()) {
    auto rivals = rivals_of(fewer_rows, best, findings);
    // Twice an assumed strain fits as well, which the linearised errors may miss.
    if (fit.assumes_full_strain)
      rivals.push_back(with_full_strain(best, 2 * fit.material.number("sma_eps0")));
    estimate_errors(fewer_rows, wanted, best, rivals, fit);
  }
  double squares = 0;
  for (std::size_t c = 0; c < curves.size(); ++c) {
    auto& fitted = fit.curves.emplace_back(fitted_curve(curves[c], best.candidate.setups[c], fit.material));
    const double scatter = rms_between(fitted.readings, curves[c], &Reading::strain);
    squares += scatter * scatter;
    if (fit.uncertainty) fitted.band = fit.uncertainty->band(curves[c], fitted.setup, scatter);
  }
  fit.scatter = std::sqrt(squares / static_cast<double>(curves.size()));
  return fit;
}

FittedCurve predict_with_band(const Curve& curve, const Fit& fit, LoopControl control) {
  FittedCurve predicted = predict_curve(curve, fit.material, control);
  if (fit.uncertainty) predicted.band = fit.uncertainty->band(curve, predicted.setup, fit.scatter);
  return predicted;
}

}  // namespace smaphase::calibration
