#include "smaphase/calibration/curves/landmarks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {
namespace {

constexpr double preload_share = 0.15;  // of the peak stress

/// turning_rows() of a channel, from its first swing of over `share` of its range; none if there is none.
std::vector<std::size_t> turns_of(const Curve& curve, Channel channel, double share) {
  const double least_swing = share * range_of(curve, channel);
  std::vector<double> level(curve.size());
  std::ranges::transform(curve, level.begin(), channel);
  const auto departure =
      std::ranges::find_if(level, [&](double value) { return std::abs(value - level[0]) > least_swing; });
  if (departure == level.end()) return {};
  return turning_rows(level, least_swing, departure - level.begin(),
                      std::copysign(1.0, *departure - level[0]));
}

LineFit line_through(const Stretch& stretch, const Curve& curve) {
  LineFit line;
  for (std::size_t row = stretch.first; row < stretch.end; ++row)
    line.add(curve[row].stress, curve[row].strain);
  return line;
}

/// The line fitted from row `first` while the stress is `within`; empty if too short, unended or not rising.
template <class Condition>
std::optional<Stretch> stretch_from(const Curve& curve, std::size_t first, const Condition& within) {
  constexpr double fewest_rows = 4;
  LineFit line;
  std::size_t end = first;
  for (; end < curve.size() && within(curve[end].stress); ++end)
    line.add(curve[end].stress, curve[end].strain);
  if (end == curve.size() || line.count < fewest_rows || line.slope() <= 0) return std::nullopt;
  const double noise =
      std::hypot(noise_of(curve, &Reading::strain), line.slope() * noise_of(curve, &Reading::stress));
  return Stretch{first, end, line.slope(), noise / std::sqrt(line.xx)};
}

/// A narrow loop meets its lower plateau early, so the stretch grows only while it stays about straight.
std::optional<Stretch> unloading_from(const Curve& curve, std::size_t turn) {
  std::optional<Stretch> longest;
  for (const double share : {0.9, 0.85, 0.8, 0.75}) {
    const auto longer =
        stretch_from(curve, turn, [&](double stress) { return stress / curve[turn].stress > share; });
    if (longest && (!longer || longer->compliance > 1.15 * longest->compliance + 2 * longest->scatter)) break;
    longest = longer;
  }
  return longest;
}

std::optional<Stretch> loading_to(const Curve& curve, std::size_t turn) {
  constexpr double past_the_knee = 0.015;
  const auto gained = [&](const Reading& row) { return std::abs(row.strain - curve.front().strain); };
  const double enough = std::min(past_the_knee, gained(curve[turn]));
  const double plateau =
      std::ranges::find_if(curve, [&](const Reading& row) { return gained(row) >= enough; })->stress;
  const auto past_the_toe =
      std::ranges::find_if(curve, [&](const Reading& row) { return row.stress / plateau > 0.2; });
  return stretch_from(curve, past_the_toe - curve.begin(),
                      [&](double stress) { return stress / plateau < 0.6; });
}

void compare_ends(const Curve& curve, const Stretch& loading, std::size_t turn, Landmarks& found) {
  const LineFit line = line_through(loading, curve);
  const double sign = std::copysign(1.0, curve[turn].stress);
  const double least =
      5e-4 + 3 * (noise_of(curve, &Reading::strain) + loading.scatter * std::abs(curve[loading.end].stress));
  const auto ahead = [&](const Reading& row) { return sign * (row.strain - line(row.stress)); };
  if (-ahead(curve.front()) > least) found.toe = -ahead(curve.front());
  const auto unloaded = std::find_if(
      curve.begin() + static_cast<std::ptrdiff_t>(turn), curve.end(),
      [&](const Reading& row) { return sign * row.stress < std::abs(curve[loading.first].stress); });
  if (unloaded != curve.end() && ahead(*unloaded) > least) found.kept = ahead(*unloaded);
}

std::vector<std::size_t> half_cycle_ends(const Curve& curve) {
  const Channel channel = recognise(curve) == CurveKind::isobaric ? &Reading::theta : &Reading::stress;
  return turns_of(curve, channel, 0.25);
}

bool recovers(const Curve& curve, std::size_t turn, double preload) {
  const auto rest = std::span(curve).subspan(turn);
  const double sign = std::copysign(1.0, curve[turn].stress);
  const auto back =
      std::ranges::find_if(rest, [&](const Reading& row) { return sign * row.stress < preload; });
  const auto gained = [&](const Reading& row) { return sign * (row.strain - curve.front().strain); };
  return back != rest.end() && gained(*back) < 0.25 * gained(curve[turn]);
}

using Rows = std::span<const Reading>;

/// A line fitted to the two rows where `x` first crosses `at`, or else comes closest, and to their neighbours
/// within `reach`, which average out noise.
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

/// The curve without its preconditioning cycles: from the first pull to over 3 %, if there is one.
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

double stiffest_compliance(const Curve& curve, const Stretch& unloading) {
  std::array<LineFit, 5> fifths;
  for (const auto& row : std::span(curve).first(unloading.first))
    fifths[std::clamp(static_cast<int>(5 * row.stress / curve[unloading.first].stress), 0, 4)].add(
        row.stress, row.strain);
  double least = unloading.compliance;
  for (const LineFit& line : fifths)
    if (line.slope() > 0) least = std::min(least, line.slope());
  return least;
}

double compliance_over(const Stretch& stretch, const Curve& curve) {
  return line_through(stretch, curve).slope();
}

std::vector<std::size_t> strain_turns(const Curve& curve) { return turns_of(curve, &Reading::strain, 0.05); }

Curve first_cycles(const Curve& curve, std::size_t count) {
  const auto ends = half_cycle_ends(curve);
  if (ends.size() <= 2 * count) return curve;
  return {curve.begin(), curve.begin() + static_cast<std::ptrdiff_t>(ends[2 * count - 1]) + 1};
}

double cycles_in(const Curve& curve) { return 0.5 * static_cast<double>(half_cycle_ends(curve).size()); }

double rms_between(const Curve& one, const Curve& other, Channel channel) {
  double sum = 0;
  for (std::size_t row = 0; row < one.size(); ++row)
    sum += std::pow(one[row].*channel - other[row].*channel, 2);
  return std::sqrt(sum / static_cast<double>(one.size()));
}

double peak_stress(const Curve& curve) {
  return std::max(highest(curve, &Reading::stress), -lowest(curve, &Reading::stress));
}

bool is_loaded(const Curve& curve, double sign) {
  const double reached = sign > 0 ? highest(curve, &Reading::stress) : -lowest(curve, &Reading::stress);
  return reached > std::max(preload_share * peak_stress(curve), 10e6);
}

Landmarks landmarks_of(const Curve& curve) {
  if (recognise(curve) != CurveKind::isothermal) return {};
  const double preload = preload_share * peak_stress(curve);
  Landmarks found{.begins_unloaded = std::abs(curve.front().stress) < preload};
  // The stress may peak anywhere on a plateau, but the strain does so where unloading starts.
  const auto turns = strain_turns(curve);
  if (turns.empty() || std::abs(curve[turns[0]].stress) < preload) return found;
  found.is_superelastic = found.begins_unloaded && recovers(curve, turns[0], preload);
  if (found.is_superelastic) found.loading = loading_to(curve, turns[0]);
  if (found.loading) compare_ends(curve, *found.loading, turns[0], found);
  found.unloading = unloading_from(curve, turns[0]);
  return found;
}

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
