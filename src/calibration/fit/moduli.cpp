#include "smaphase/calibration/fit/moduli.hpp"

#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/misfit.hpp"
#include "smaphase/calibration/fit/search.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"

namespace smaphase::calibration {
namespace {

bool leaves_only_noise(const Finding& finding) {
  return finding.noise < 1.5 * finding.rms || finding.rms < 5 * least_noise;
}

/// Refits with a parameter scaled by `factor`. Keeps that, and returns true, if the gain is significant.
bool try_move(const std::vector<Curve>& curves, Finding& finding, const Parameter& parameter, double factor) {
  const double from = finding.candidate.unknowns.material.number(parameter.option);
  const double to = std::clamp(factor * from, parameter.lower, parameter.upper);
  if (std::abs(std::log(to / from)) < 0.1) return false;
  Finding trial = finding;
  hold(trial, parameter.option, to);
  settle(curves, trial);
  const double least_gain = std::max(4.0, 0.002 * rows_of(curves)) * error_variance(finding);
  if (loss(curves, trial, finding) < least_gain) return false;
  release(trial, parameter.option);
  settle(curves, trial);
  finding = trial;
  return true;
}

}  // namespace

void narrow_bounds(const std::vector<Curve>& curves, UnknownMaterial& unknowns) {
  const auto at_least = [&](const char* option, double compliance) {
    if (Parameter& parameter = *unknowns.find(option);
        !parameter.is_bounded && !parameter.given && compliance < parameter.upper / 1.1)
      parameter.lower = std::max(parameter.lower, compliance);
  };
  const auto at_most = [&](const char* option, double value) {
    if (Parameter& parameter = *unknowns.find(option); !parameter.is_bounded && !parameter.given)
      parameter.upper = std::min(parameter.upper, value);
  };
  double stiffest = HUGE_VAL;
  double stiffest_unloading = HUGE_VAL;
  double full_strain = 0.08;
  for (const auto& curve : curves) {
    full_strain = std::max(full_strain, 1.5 * range_of(curve, &Reading::strain));
    const auto found = landmarks_of(curve);
    if (!found.is_superelastic || !found.unloading) continue;
    stiffest = std::min(stiffest, stiffest_compliance(curve, *found.unloading));
    stiffest_unloading =
        std::min(stiffest_unloading, found.unloading->compliance - 2 * found.unloading->scatter);
  }
  at_least("sma_lambda_a", stiffest / 1.5);
  at_least("sma_lambda_m", stiffest_unloading / 1.25);
  at_most("sma_eps0", 4 * full_strain);
  if (std::ranges::all_of(curves, [](const Curve& curve) { return landmarks_of(curve).is_superelastic; }))
    at_most("sma_sigma_s", 50e6);
}

bool widen_bounds(const std::vector<Curve>& curves, UnknownMaterial unknowns, Finding& finding) {
  constexpr double well_determined = 0.05;
  Finding trial = finding;
  std::vector<std::string> pressed;
  for (Parameter& parameter : trial.candidate.unknowns.parameters) {
    const Parameter& wide = *unknowns.find(parameter.option);
    const double value = finding.candidate.unknowns.material.number(parameter.option);
    if (parameter.free && ((parameter.lower > wide.lower && value < 1.01 * parameter.lower) ||
                           (parameter.upper < wide.upper && value > 0.99 * parameter.upper)))
      pressed.push_back(parameter.option);
    parameter.lower = wide.lower;
    parameter.upper = wide.upper;
  }
  if (pressed.empty()) return false;
  settle(curves, trial);
  if (!leaves_only_noise(trial)) return false;
  const Uncertainty uncertainty(curves, trial);
  const auto is_open = [&](const std::string& option) {
    return uncertainty.error_of({{option, 1}}) > well_determined;
  };
  if (trial.rms > 0.95 * finding.rms && std::ranges::any_of(pressed, is_open)) return false;
  finding = trial;
  return true;
}

void probe_moduli(const std::vector<Curve>& curves, Finding& finding) {
  constexpr int most_moves = 3;
  for (const char* option : {"sma_lambda_a", "sma_lambda_m"}) {
    const Parameter parameter = *finding.candidate.unknowns.find(option);
    if (!parameter.free || Uncertainty(curves, finding).error_of({{option, 1}}) <= largest_determined_error)
      continue;
    for (const double factor : {0.5, 2.0}) {
      int moves = 0;
      while (moves < most_moves && try_move(curves, finding, parameter, factor)) ++moves;
      if (moves > 0) break;
    }
  }
}

Finding with_full_strain(const Finding& finding, double eps0) {
  Finding trial = finding;
  auto& moved = trial.candidate.unknowns;
  const auto value = [&](const char* option) { return finding.candidate.unknowns.material.number(option); };
  const auto set = [&](const char* option, double to) {
    const Parameter& parameter = *moved.find(option);
    if (parameter.free) moved.material.set_number(option, std::clamp(to, parameter.lower, parameter.upper));
  };
  const double factor = eps0 / value("sma_eps0");
  set("sma_lambda_m", std::lerp(value("sma_lambda_a"), value("sma_lambda_m"), factor));
  set("sma_ell", factor * value("sma_ell"));
  set("sma_hardening", factor * value("sma_hardening"));
  set("sma_theta_a", value("sma_theta_a") -
                         (factor - 1) * value("sma_hardening") * 2 * value("sma_eps0") / value("sma_ell"));
  hold(trial, "sma_eps0", eps0);
  return trial;
}

bool assume_full_strain(const std::vector<Curve>& curves, double usual_eps0, Finding& finding) {
  constexpr double fullest = 0.9;
  auto& unknowns = finding.candidate.unknowns;
  const Parameter eps0 = *unknowns.find("sma_eps0");
  if (!eps0.free) return false;
  const double found = unknowns.material.number(eps0.option);
  const double reached = found * objective(curves, finding.candidate, sharp, false).most_martensite;
  const double assumed = std::clamp(std::max(usual_eps0, reached / fullest), eps0.lower, eps0.upper);

  Finding trial = with_full_strain(finding, assumed);
  settle(curves, trial);
  // Noise in the stress alone makes a fit gain a little by ending the transformation at a loop's last rows.
  const double allowed = std::max(significant_gain, leaves_only_noise(finding) ? 0.1 * rows_of(curves) : 0);
  if (loss(curves, finding, trial) > allowed * error_variance(finding)) return false;
  release(trial, eps0.option);
  // If the transformation never ends, ε₀ trades exactly against other constants: ignore its linearised error.
  const bool stops_short =
      leaves_only_noise(trial) &&
      objective(curves, trial.candidate, sharp, false).most_martensite < (1 + fullest) / 2;
  if (!stops_short && Uncertainty(curves, trial).error_of({{eps0.option, 1}}) <= largest_determined_error)
    return false;
  finding = trial;
  return true;
}

}  // namespace smaphase::calibration
