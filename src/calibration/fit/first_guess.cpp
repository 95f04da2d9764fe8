#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <set>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/search.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {
namespace {

constexpr double usual_slope = 7e6;  // Pa/K
constexpr double usual_asymmetry = 1.3;

/// The slope where a loop starts, before it has gained a tenth of its strain.
std::optional<double> initial_compliance(const Curve& curve) {
  const double limit = 0.1 * range_of(curve, &Reading::strain);
  LineFit line;
  for (const auto& reading : curve) {
    if (std::abs(reading.strain - curve.front().strain) > limit && line.count >= 3) break;
    line.add(reading.stress, reading.strain);
  }
  const double compliance = line.slope();
  return compliance > 1 / 300e9 && compliance < 1 / 5e9 ? std::optional(compliance) : std::nullopt;
}

/// The curves, with any that has both tension and compression split in two.
std::vector<Curve> one_sign_each(const std::vector<Curve>& curves) {
  std::vector<Curve> parts;
  for (const auto& curve : curves) {
    parts.push_back(curve);
    if (!is_loaded(curve, 1) || !is_loaded(curve, -1)) continue;
    std::erase_if(parts.back(), [](const Reading& row) { return row.stress < 0; });
    std::erase_if(parts.emplace_back(curve), [](const Reading& row) { return row.stress > 0; });
  }
  return parts;
}

/// The curve as if in tension, with its elastic strain taken off and its least strain at zero.
Curve inelastic_part(Curve curve, double compliance, double asymmetry) {
  const double sign = highest(curve, &Reading::stress) < -lowest(curve, &Reading::stress) ? -1 : 1;
  for (auto& reading : curve) {
    reading.stress *= sign;
    reading.strain = sign * reading.strain - compliance * reading.stress;
    if (sign > 0) continue;
    reading.stress /= asymmetry;
    reading.strain *= asymmetry;
  }
  const double least = lowest(curve, &Reading::strain);
  for (auto& reading : curve) reading.strain -= least;
  return curve;
}

/// A run of a curve from a fifth to four fifths of its inelastic strain, or back.
struct Passage {
  bool forward = true;
  Reading low, middle, high;
};

std::vector<Passage> passages_of(const Curve& curve) {
  const double full = highest(curve, &Reading::strain);
  std::vector<Passage> passages;
  int side = 0;
  std::size_t left = 0;
  for (std::size_t row = 0; row < curve.size(); ++row) {
    const int now = curve[row].strain > 0.8 * full ? 1 : curve[row].strain < 0.2 * full ? -1 : 0;
    if (now == 0) continue;
    if (now == -side) {
      std::size_t middle = left;
      while (now * (curve[middle + 1].strain - 0.5 * full) < 0) ++middle;
      const auto mean = [&](Channel channel) {
        return mean_of(std::span(curve).subspan(middle, 2), channel);
      };
      passages.push_back({.forward = now > 0,
                          .low = curve[now > 0 ? left : row],
                          .middle = {.theta = mean(&Reading::theta), .stress = mean(&Reading::stress)},
                          .high = curve[now > 0 ? row : left]});
    }
    side = now;
    left = row;
  }
  return passages;
}

/// The passages to guess from. Loops that do not recover may be reorientation alone, so are a last resort.
std::vector<Passage> telling_passages(const std::vector<Curve>& curves, double largest_strain) {
  std::vector<Passage> closed;
  std::vector<Passage> open;
  for (const auto& curve : curves) {
    if (highest(curve, &Reading::strain) < 0.25 * largest_strain) continue;
    const auto passages = passages_of(curve);
    auto& kept = passages.size() > 1 || recognise(curve) == CurveKind::isobaric ? closed : open;
    kept.insert(kept.end(), passages.begin(), passages.end());
  }
  return closed.empty() ? open : closed;
}

/// The σ_s that best explains how the stroke of thermal cycles grows with stress, and the full stroke.
std::optional<std::array<double, 2>> saturation_of(const std::vector<Curve>& curves) {
  Curve strokes;
  for (const auto& curve : curves)
    if (recognise(curve) == CurveKind::isobaric)
      strokes.push_back(
          {.stress = mean_of(curve, &Reading::stress), .strain = highest(curve, &Reading::strain)});
  if (strokes.empty() || range_of(strokes, &Reading::stress) < 10e6) return std::nullopt;
  std::array<double, 2> best{};
  double best_explained = -1;
  for (int step = 0; step < 25; ++step) {
    const double sigma_s = 5e6 * std::pow(1.2, step);
    // A line through the origin.
    double xx = 0;
    double xy = 0;
    for (const auto& stroke : strokes) {
      const double share = stroke.stress / std::hypot(stroke.stress, sigma_s);
      xx += share * share;
      xy += share * stroke.strain;
    }
    if (xy * xy / xx <= best_explained) continue;
    best_explained = xy * xy / xx;
    best = {sigma_s, xy / xx};
  }
  return best;
}

/// Half-way transformation happens at σ = slope (θ − theta) ± hysteresis, over a stress range of `width`.
struct PhaseDiagram {
  double slope = usual_slope;
  double theta = 0;
  double hysteresis = 50e6;
  double width = 0;
};

PhaseDiagram phase_diagram(const std::vector<Passage>& passages, double sigma_s,
                           std::optional<double> known_slope) {
  const auto drive = [&](const Reading& reading) { return std::hypot(reading.stress, sigma_s) - sigma_s; };
  std::array<LineFit, 2> lines;  // θ against stress, in reverse and forward
  for (const auto& passage : passages)
    lines.at(passage.forward).add(drive(passage.middle), passage.middle.theta);

  PhaseDiagram diagram;
  // Raise the default slope at high stress, so that θ_A stays well above 0 K.
  const LineFit all = lines[0].joined(lines[1]);
  diagram.slope = std::max(usual_slope, 2 * all.mean_x / all.mean_y);
  const double variation = lines[0].xx + lines[1].xx;
  const double slope = variation / (lines[0].xy + lines[1].xy);
  if (variation > 10e6 * 10e6 && slope > 0.5e6 && slope < 40e6) diagram.slope = slope;
  diagram.slope = known_slope.value_or(diagram.slope);

  const auto unstressed = [&](const LineFit& line) { return line.mean_y - line.mean_x / diagram.slope; };
  if (lines[0].count > 0 && lines[1].count > 0)
    diagram.hysteresis = std::max(0.5 * diagram.slope * (unstressed(lines[0]) - unstressed(lines[1])), 2e6);
  const double half_gap = diagram.hysteresis / diagram.slope;
  diagram.theta = lines[1].count > 0 ? unstressed(lines[1]) + half_gap : unstressed(lines[0]) - half_gap;
  for (const auto& [forward, low, middle, high] : passages)
    diagram.width += (drive(high) - drive(low) - diagram.slope * (high.theta - low.theta)) / 0.6;
  diagram.width = std::max(diagram.width / static_cast<double>(passages.size()), 5e6);
  return diagram;
}

/// `well_share` of the hysteresis goes to θ₀ and the rest to friction.
void guess_thresholds(UnknownMaterial& unknowns, const std::vector<Passage>& passages, double well_share) {
  const double eps0 = unknowns.material.number("sma_eps0");
  const Parameter& ell = *unknowns.find("sma_ell");
  std::optional<double> slope;
  if (!ell.free || ell.given) slope = std::max(unknowns.material.number("sma_ell") / (2 * eps0), 1e5);
  const auto diagram = phase_diagram(passages, unknowns.material.number("sma_sigma_s"), slope);

  unknowns.guess("sma_ell", 2 * eps0 * diagram.slope);
  const double theta_0 =
      well_share > 0 ? unknowns.guess("sma_theta_0", 2 * well_share * diagram.hysteresis / diagram.slope) : 0;
  unknowns.guess("sma_friction", (1 - well_share) * diagram.hysteresis);
  const double hardening = unknowns.guess("sma_hardening", (1 - well_share) * diagram.width);
  unknowns.guess("sma_theta_a", diagram.theta + 0.5 * (theta_0 - hardening / diagram.slope));
}

}  // namespace

std::vector<GuessFamily> first_guesses(const std::vector<Curve>& curves, const UnknownMaterial& unknowns) {
  UnknownMaterial common = unknowns;
  std::vector<double> compliances;
  for (const auto& curve : curves)
    if (const auto slope = initial_compliance(curve); slope && recognise(curve) != CurveKind::isobaric)
      compliances.push_back(*slope);
  std::ranges::sort(compliances);
  if (!compliances.empty()) common.guess("sma_lambda_a", compliances[(compliances.size() - 1) / 2]);
  const double compliance = common.material.number("sma_lambda_a");
  const double softer = common.guess("sma_lambda_m", 1.4 * compliance);

  std::vector<Curve> inelastic;
  double stroke = 0;
  const double asymmetry = common.find("sma_asymmetry") ? common.guess("sma_asymmetry", usual_asymmetry) : 1;
  for (const auto& curve : one_sign_each(curves)) {
    inelastic.push_back(inelastic_part(curve, 0.5 * (compliance + softer), asymmetry));
    stroke = std::max(stroke, highest(inelastic.back(), &Reading::strain));
  }
  const auto passages = telling_passages(inelastic, stroke);
  if (const auto saturation = saturation_of(inelastic)) {
    common.guess("sma_sigma_s", (*saturation)[0]);
    stroke = (*saturation)[1];
  }
  if (passages.empty()) return {{common}};

  std::vector<GuessFamily> families;
  std::set<std::vector<double>> seen;
  for (const double well_share :
       common.find("sma_theta_0") ? std::vector{1.0, 0.4, 0.05} : std::vector{0.0}) {
    GuessFamily family;
    for (const double completion : {1.0, 0.6}) {
      UnknownMaterial guess = common;
      guess.guess("sma_eps0", 4 * stroke / completion);
      guess_thresholds(guess, passages, well_share);
      if (seen.insert(guess.scaled()).second) family.push_back(guess);
    }
    if (!family.empty()) families.push_back(family);
  }
  // A law without wells has only one family, so there is time to refine both of its guesses.
  if (!common.find("sma_theta_0") && families[0].size() == 2) return {{families[0][1]}, {families[0][0]}};
  return families;
}

}  // namespace smaphase::calibration
