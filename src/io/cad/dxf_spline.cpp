#include <fmt/format.h>

#include "smaphase/core/vectors.hpp"
#include "smaphase/io/cad/dxf_records.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

constexpr int highest_degree = 25;
using Path = std::function<Point(double)>;

/// Halves a chord until the curve departs from it as little as a circle does from one of 1°.
void add_chords(const Path& path, double first, double last, int halvings, std::vector<Point>& points) {
  const Point start = points.back();
  const Point end = path(last);
  const double chord = distance(start, end);
  const auto departs = [&](double share) {
    return std::abs(turn(start, end, path(first + share * (last - first)))) > 2e-3 * chord * chord;
  };
  if (halvings == 0 || !(departs(0.5) || departs(0.2) || departs(0.8))) return points.push_back(end);
  add_chords(path, first, (first + last) / 2, halvings - 1, points);
  add_chords(path, (first + last) / 2, last, halvings - 1, points);
}

void add_piece(const DxfRecord& spline, const Path& path, double first, double last,
               std::vector<Point>& points) {
  if (points.empty()) points.push_back(path(first));
  add_chords(path, first, (first + last) / 2, 9, points);
  add_chords(path, (first + last) / 2, last, 9, points);
  if (points.size() > max_outline_points)
    spline.refuse(fmt::format("needs more than the limit of {} points", max_outline_points));
}

std::vector<Point> along_control_points(const DxfRecord& spline, const std::vector<Point>& controls) {
  const double stated = spline.number(71);
  if (stated < 1 || stated > highest_degree)
    spline.refuse(fmt::format("needs a degree from 1 to {}", highest_degree));
  const auto degree = static_cast<std::size_t>(stated);
  const auto knots = spline.numbers(40);
  auto weights = spline.numbers(41);
  if (weights.empty()) weights.assign(controls.size(), 1);
  if (controls.size() <= degree || knots.size() != controls.size() + degree + 1 ||
      !std::ranges::is_sorted(knots))
    spline.refuse(fmt::format("of degree {} has {} control points, and {} knots that do not suit them",
                              degree, controls.size(), knots.size()));
  if (weights.size() != controls.size() || std::ranges::min(weights) < 1e-12)
    spline.refuse("needs a positive weight for each control point");
  std::vector<Point> points;
  for (std::size_t span = degree; span < controls.size(); ++span) {
    const auto de_boor = [&](double t) {
      std::array<Vector3, highest_degree + 1> blend{};
      const std::size_t base = span - degree;
      for (std::size_t j = 0; j <= degree; ++j)
        blend[j] = weights[base + j] * Vector3{controls[base + j][0], controls[base + j][1], 1};
      for (std::size_t round = 1; round <= degree; ++round)
        for (std::size_t j = degree; j >= round; --j) {
          const double share = (t - knots[base + j]) / (knots[span + 1 + j - round] - knots[base + j]);
          blend[j] = (1 - share) * blend[j - 1] + share * blend[j];
        }
      return Point{blend[degree][0] / blend[degree][2], blend[degree][1] / blend[degree][2]};
    };
    if (knots[span] < knots[span + 1]) add_piece(spline, de_boor, knots[span], knots[span + 1], points);
  }
  if (points.empty()) spline.refuse("has knots that are all equal");
  return points;
}

/// Of the cubic spline over the chords' lengths, whose ends are periodic, have given tangents or are
/// straight.
std::vector<Vector3> slopes_at(const std::vector<Vector3>& fits, const DxfRecord& spline, bool is_closed) {
  const std::size_t last = fits.size() - 1;
  const auto tangent = [&](int code) {
    return Vector3{spline.number_or(code, 0), spline.number_or(code + 10, 0), 0};
  };
  const std::array<Vector3, 2> given{tangent(12), tangent(13)};
  std::vector<Vector3> slopes(fits.size());
  // Each sweep at least halves the error.
  for (int sweep = 0; sweep < 50; ++sweep)
    for (std::size_t at = 0; at <= last; ++at) {
      if (const Vector3& end = given[at == 0 ? 0 : 1]; (at == 0 || at == last) && length(end) > 0) {
        slopes[at] = normalised(end);
        continue;
      }
      Vector3 sum{};
      double weight = 0;
      const auto add = [&](std::size_t from, std::size_t neighbour) {
        const Vector3 chord = fits[from + 1] - fits[from];
        sum = sum + (1 / length(chord)) * (3.0 * normalised(chord) - slopes[neighbour]);
        weight += 2 / length(chord);
      };
      if (at > 0 || is_closed) add((at > 0 ? at : last) - 1, (at > 0 ? at : last) - 1);
      if (at < last || is_closed) add(at % last, at % last + 1);
      slopes[at] = (1 / weight) * sum;
    }
  return slopes;
}

/// The cubic spline through them, with the chords' lengths as its parameter.
std::vector<Point> through_fit_points(const DxfRecord& spline) {
  std::vector<Vector3> fits;
  for (const auto& [x, y] : spline.points(11)) fits.push_back({x, y, 0});
  const bool is_closed = spline.has_flag(1) && !fits.empty();
  if (is_closed) fits.push_back(fits[0]);
  fits.erase(std::unique(fits.begin(), fits.end(), [](auto& a, auto& b) { return length(a - b) < 1e-12; }),
             fits.end());
  if (fits.size() < 2) spline.refuse("has neither control points nor two fit points");
  const auto slopes = slopes_at(fits, spline, is_closed);
  std::vector<Point> points;
  for (std::size_t at = 0; at + 1 < fits.size(); ++at) {
    const double chord = length(fits[at + 1] - fits[at]);
    const auto hermite = [&](double t) {
      const double s = 1 - t;
      const Vector3 point = s * s * (1 + 2 * t) * fits[at] + t * t * (1 + 2 * s) * fits[at + 1] +
                            chord * s * t * (s * slopes[at] - t * slopes[at + 1]);
      return Point{point[0], point[1]};
    };
    add_piece(spline, hermite, 0, 1, points);
  }
  return points;
}

}  // namespace

std::vector<Point> flatten_spline(const DxfRecord& spline) {
  const auto controls = spline.points(10);
  return controls.empty() ? through_fit_points(spline) : along_control_points(spline, controls);
}

}  // namespace smaphase
