#include "smaphase/calibration/fit/data_sheet.hpp"

#include <array>
#include <cmath>

#include "smaphase/calibration/fit/least_squares.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

constexpr std::array fractions{0.05, 0.5, 0.95};

/// The temperatures at which the fractions of martensite are passed, on cooling and on heating.
using Crossings = std::array<std::array<double, fractions.size()>, 2>;

/// Runs a slow, stress-free thermal cycle. A fraction that a leg never reaches is put at that leg's end.
Crossings crossings_of(const OptionValues& material, const TransformationTemperatures& sheet) {
  constexpr int steps = 2000;
  constexpr double rate = 0.01;  // K/s
  const double margin = 20 + sheet.af - sheet.mf;
  const double hot = sheet.af + margin;
  const double step = (hot - std::max(sheet.mf - margin, 1.0)) / steps;
  std::vector<LoadPoint> load;
  for (int i = 0; i <= 2 * steps; ++i)
    load.push_back({.time = i * step / rate, .theta = hot - step * (steps - std::abs(i - steps))});
  const PointSample sample{point_law(material), 0, hot};
  const auto martensite = drive({&sample, 1}, load, 2e-3).strains[0].martensite;

  Crossings crossings{};
  for (const int leg : {0, 1})
    for (std::size_t f = 0; f < fractions.size(); ++f) {
      const auto short_by = [&](int point) { return (1 - 2 * leg) * (fractions[f] - martensite[point]); };
      int point = leg * steps + 1;
      while (point < (leg + 1) * steps && short_by(point) > 0) ++point;
      const double before = short_by(point - 1);
      const double after = short_by(point);
      const double share = before > 0 && after <= 0 ? before / (before - after) : 1;
      crossings[leg][f] = std::lerp(load[point - 1].theta, load[point].theta, share);
    }
  return crossings;
}

/// The residuals in K. The sheet gives only start and finish, so the midpoint has half the weight.
std::vector<double> errors_of(const Crossings& crossings, const TransformationTemperatures& sheet) {
  std::vector<double> errors;
  for (std::size_t f = 0; f < fractions.size(); ++f) {
    const double weight = f == 1 ? 0.5 : 1;
    errors.push_back(weight * (crossings[0][f] - std::lerp(sheet.ms, sheet.mf, fractions[f])));
    errors.push_back(weight * (crossings[1][f] - std::lerp(sheet.af, sheet.as, fractions[f])));
  }
  return errors;
}

/// With θ₀ small, martensite grows in step with temperature, and these thresholds are exact.
void guess_thresholds(UnknownMaterial& unknowns, const TransformationTemperatures& sheet) {
  const double slope = unknowns.material.number("sma_ell") / (2 * unknowns.material.number("sma_eps0"));
  const double width = 0.5 * (sheet.ms - sheet.mf + sheet.af - sheet.as);
  const double gap = 0.5 * (sheet.af - sheet.ms + sheet.as - sheet.mf);
  const double theta_0 = unknowns.find("sma_theta_0") ? unknowns.guess("sma_theta_0", 0.1 * width) : 0;
  unknowns.guess("sma_friction", 0.5 * slope * gap);
  unknowns.guess("sma_hardening", slope * (width + theta_0));
  unknowns.guess("sma_theta_a", 0.25 * (sheet.ms + sheet.mf + sheet.as + sheet.af) - 0.5 * width);
}

}  // namespace

DataSheetFit fit_data_sheet(const TransformationTemperatures& sheet, UnknownMaterial unknowns) {
  std::vector<Estimate> estimates;
  for (auto& parameter : unknowns.parameters) {
    if (!parameter.free) continue;
    const auto& name = parameter.option;
    unknowns.material.set_number(
        name, std::clamp(unknowns.material.number(name), parameter.lower, parameter.upper));
    const bool is_threshold = name == "sma_theta_a" || name == "sma_theta_0" || name == "sma_friction" ||
                              name == "sma_hardening" || name == "sma_friction_tilt";
    estimates.push_back({parameter, NAN, is_threshold, parameter.is_term() && !is_threshold});
    parameter.free = is_threshold;
  }
  guess_thresholds(unknowns, sheet);

  const auto errors_at = [&](const std::vector<double>& point) {
    return errors_of(crossings_of(unknowns.material_at(point), sheet), sheet);
  };
  const auto residuals = [&](const std::vector<double>& point, bool with_derivatives) {
    constexpr double nudge = 0.02;  // wide, because a jump's temperature is known only to one step
    Residuals result{errors_at(point)};
    for (std::size_t i = 0; with_derivatives && i < point.size(); ++i) {
      auto nudged = point;
      nudged[i] += nudge;
      auto& column = result.derivatives.emplace_back(errors_at(nudged));
      for (std::size_t row = 0; row < column.size(); ++row)
        column[row] = (column[row] - result.values[row]) / nudge;
    }
    return result;
  };
  const Minimum minimum =
      minimise({residuals, unknowns.scaled_lower(), unknowns.scaled_upper(), 100, 1e-3}, unknowns.scaled());

  const OptionValues material = unknowns.material_at(minimum.point);
  const Crossings crossings = crossings_of(material, sheet);
  const auto extended = [&](int leg, double fraction) {
    return std::lerp(crossings[leg].front(), crossings[leg].back(),
                     (fraction - fractions.front()) / (fractions.back() - fractions.front()));
  };
  return {{material, estimates, {}, minimum.converged},
          {.ms = extended(0, 0), .mf = extended(0, 1), .as = extended(1, 1), .af = extended(1, 0)}};
}

}  // namespace smaphase::calibration
