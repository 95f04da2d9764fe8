#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/search.hpp"
#include "smaphase/calibration/results/results.hpp"

namespace smaphase::calibration {
namespace {

void doubt_start(const MeasuredCurve& measured, const FittedCurve& fitted,
                 std::vector<std::string>& warnings) {
  constexpr double hardly_any = 0.15;
  if (measured.kind != CurveKind::isothermal || fitted.first_martensite < hardly_any) return;
  warnings.push_back(fmt::format(
      "{} is taken to start with {:.0f} % of martensite, and its strain to be counted from {:.2f} %; if it "
      "started as austenite, check its temperature and the fixed parameters",
      measured.name(), 100 * fitted.first_martensite, 100 * fitted.setup.strain_zero));
}

void doubt_unloading(const MeasuredCurve& measured, const FittedCurve& fitted,
                     std::vector<std::string>& warnings) {
  const auto unloading = landmarks_of(measured.readings).unloading;
  if (!unloading || !measured.in_fit) return;
  const double compliance = compliance_over(*unloading, fitted.readings);
  if (std::abs(compliance - unloading->compliance) <= 0.25 * unloading->compliance + 3 * unloading->scatter)
    return;
  warnings.push_back(fmt::format(
      "{}:{}: unloading starts with a slope of {:.3g} GPa, but the law's is {:.3g} GPa; "
      "do not rely on its E_M",
      measured.name(), measured.lines[unloading->first], 1e-9 / unloading->compliance, 1e-9 / compliance));
}

void doubt_toe(const MeasuredCurve& measured, std::vector<std::string>& warnings) {
  const auto landmarks = landmarks_of(measured.readings);
  if (!landmarks.loading || landmarks.toe == 0) return;
  warnings.push_back(
      fmt::format("{} starts with a toe of {:.2f} %, which no law has; if that is slack, leave it out with "
                  "-calibrate_rows {}:",
                  measured.name(), 100 * landmarks.toe, measured.lines[landmarks.loading->first]));
}

/// Warns if the strain grows too fast near the peak stress for elastic martensite, which suggests yield.
void doubt_yield(const MeasuredCurve& measured, const OptionValues& material,
                 std::vector<std::string>& warnings) {
  if (measured.kind != CurveKind::isothermal || material.has("sma_yield_stress")) return;
  const Curve& rows = measured.readings;
  const double peak = peak_stress(rows);
  const auto first_over = [&](double share) {
    return std::ranges::find_if(rows,
                                [&](const Reading& row) { return std::abs(row.stress) >= share * peak; });
  };
  const auto strain_to = [&](double share) {
    return std::abs(first_over(share)->strain - rows.front().strain);
  };
  if (strain_to(0.85) < 0.05 || strain_to(0.6) < 0.03 || strain_to(1) - strain_to(0.85) < 0.015) return;
  warnings.push_back(
      fmt::format("{}:{}: the specimen seems to yield, which is not fitted; end the curve before that with "
                  "-calibrate_rows, or give -sma_yield_stress with the law alloy",
                  measured.name(), measured.lines[first_over(0.85) - rows.begin()]));
}

/// Warns of what these tests cannot determine, and of residual strain that the law cannot model.
void doubt_tests(const CalibrationResults& results, std::vector<std::string>& warnings) {
  std::vector<Curve> curves;
  for (const auto& curve : results.measured)
    if (curve.in_fit) curves.push_back(curve.readings);
  if (curves.empty() || results.fit.estimates.empty()) return;
  const auto stays_deformed = [](const Curve& curve) {
    if (!landmarks_of(curve).begins_unloaded) return false;
    // Its first loop may be a small one, and its last pull may be to failure.
    const double far = 0.25 * range_of(curve, &Reading::strain);
    double furthest = 0;
    return std::ranges::none_of(curve, [&](const Reading& row) {
      const double strain = std::abs(row.strain - curve.front().strain);
      furthest = std::max(furthest, strain);
      return furthest > far && strain < 0.5 * furthest;
    });
  };
  if (std::ranges::all_of(curves, stays_deformed))
    warnings.emplace_back(
        "no curve shows the strain coming back, so the fit cannot tell austenite that transforms from "
        "martensite that reorients; E_A, the friction and the card may be wrong whatever their "
        "status. Add a superelastic loop or a thermal cycle");
  double kept = 0;
  for (const auto& curve : curves) kept = std::max(kept, landmarks_of(curve).kept);
  const auto* cycles = results.estimate_of("sma_training_cycles");
  if (kept > 0.002 && !results.fit.material.has("sma_training_strain"))
    warnings.push_back(
        fmt::format("a loop keeps {:.2f} % of strain, which this law cannot, so its constants are distorted; "
                    "-sma_law alloy can",
                    100 * kept));
  if (cycles && !cycles->parameter.given && results.fit.material.number("sma_training_strain") > 0 &&
      std::ranges::none_of(curves, shows_training))
    warnings.emplace_back(
        "the strain that a loop keeps is fitted as training, but how it grows in further cycles is a "
        "guess; give -sma_training_cycles, or a test of three cycles or more");
}

}  // namespace

std::vector<std::string> warnings_about(const CalibrationResults& results) {
  constexpr double poor_share = 0.1;  // of the largest strain range
  constexpr double rare_strain = 0.12;
  std::vector<std::string> warnings;
  double strain_range = 0;
  for (const auto& curve : results.measured)
    strain_range = std::max(strain_range, range_of(curve.readings, &Reading::strain));
  for (std::size_t curve = 0; curve < results.measured.size(); ++curve)
    if (results.rms_error(curve, &Reading::strain) > poor_share * strain_range)
      warnings.push_back(
          fmt::format("the law follows {} poorly; check its units and signs, and any fixed parameters",
                      results.measured[curve].name()));
  for (std::size_t curve = 0; curve < results.measured.size(); ++curve) {
    doubt_start(results.measured[curve], results.fit.curves[curve], warnings);
    doubt_unloading(results.measured[curve], results.fit.curves[curve], warnings);
    doubt_toe(results.measured[curve], warnings);
    doubt_yield(results.measured[curve], results.fit.material, warnings);
  }
  doubt_tests(results, warnings);
  for (const auto& option : results.at_bound())
    if (option.starts_with("sma_lambda") && !results.estimate_of(option)->parameter.is_bounded)
      warnings.push_back(
          fmt::format("-{} ended on a default bound, at {:.3g} GPa, so it may not be the alloy's; give "
                      "-calibrate_modulus_{} before you simulate a part",
                      option, 1e-9 / results.fit.material.number(option), option.back()));
  if (const double strain = results.fit.material.number("sma_eps0") / 4;
      strain > rare_strain && results.estimate_of("sma_eps0"))
    warnings.push_back(
        fmt::format("a transformation strain of {:.3g} % is more than nearly any alloy has; check the "
                    "strain's unit or -specimen_length, or give -calibrate_transformation_strain",
                    100 * strain));
  if (results.fit.assumes_full_strain)
    warnings.push_back(fmt::format(
        "no curve ends its transformation, so the full transformation strain is taken to be {:.3g} %, and "
        "E_M, the hardening and the latent heat depend on that; give -calibrate_transformation_strain, or "
        "add a curve that goes past the plateau",
        25 * results.fit.material.number("sma_eps0")));
  if (!results.fit.converged)
    warnings.emplace_back("the fit was still improving at its last iteration; raise -tao_max_it");
  return warnings;
}

}  // namespace smaphase::calibration
