#include "smaphase/calibration/curves/astm_f2516.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {
namespace {

using Rows = std::span<const Reading>;

/// Through the rows on both sides of where `x` first passes `at`, and those within `reach`, against noise.
/// If it never does, through those where it comes closest.
LineFit line_near(Rows rows, Channel x, double at, double reach, Channel y) {
  const auto distance = [&](const Reading& row) { return std::abs(row.*x - at); };
  auto first = std::ranges::adjacent_find(rows, [&](const Reading& a, const Reading& b) {
    return (a.*x - at) * (b.*x - at) <= 0 && a.*x != b.*x;
  });
  if (first == rows.end()) first = std::min(std::ranges::min_element(rows, {}, distance), rows.end() - 2);
  auto end = first + 2;
  while (first != rows.begin() && distance(first[-1]) < reach) --first;
  while (end != rows.end() && distance(*end) < reach) ++end;
  LineFit line;
  for (const auto& row : Rows(first, end)) line.add(row.*x, row.*y);
  return line;
}

std::optional<double> stress_at(Rows rows, double strain) {
  if (lowest(rows, &Reading::strain) > strain || highest(rows, &Reading::strain) < strain)
    return std::nullopt;
  return line_near(rows, &Reading::strain, strain, 1e-3, &Reading::stress)(strain);
}

/// From the first pull to over 3 %, if there is one.
Curve after_bedding_in(const Curve& curve) {
  std::size_t start = 0;
  for (const std::size_t turn : strain_turns(curve)) {
    if (curve[turn].strain - curve.front().strain > 0.03)
      return {curve.begin() + static_cast<std::ptrdiff_t>(start), curve.end()};
    start = turn;
  }
  return curve;
}

}  // namespace

std::optional<StandardFigures> astm_f2516(const Curve& whole) {
  constexpr double slack_stress = 7e6;
  constexpr double reach = 30e6;
  const Curve curve = after_bedding_in(whole);
  const auto turns = strain_turns(curve);
  if (!landmarks_of(curve).begins_unloaded || turns.empty() || curve[turns[0]].stress <= 0)
    return std::nullopt;
  const auto foot = [&](Rows rows) {
    return line_near(rows, &Reading::stress, slack_stress, reach, &Reading::strain);
  };
  const Rows loading = Rows(curve).first(turns[0] + 1);
  const double zero = foot(loading)(0);
  StandardFigures figures{loading.back().strain - zero, stress_at(loading, zero + 0.03)};
  if (turns.size() < 2) return figures;

  const Rows unloading = Rows(curve).subspan(turns[0], turns[1] + 1 - turns[0]);
  figures.lower_plateau = stress_at(unloading, zero + 0.025);
  if (figures.lower_plateau <= 0) figures.lower_plateau.reset();
  if (lowest(unloading, &Reading::stress) < slack_stress + reach)
    figures.residual_elongation = foot(unloading)(slack_stress) - foot(loading)(slack_stress);
  return figures;
}

}  // namespace smaphase::calibration
