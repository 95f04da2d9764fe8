#include <fmt/format.h>

#include <numbers>

#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/io/cad/dxf_records.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;
constexpr std::string_view not_flat =
    "is not parallel to the xy plane; export the sketch or face as a flat drawing";

struct Vertex {
  Point point{};
  double bulge = 0;  ///< the tangent of a quarter of the arc to the next
};

/// The start and end angle of an anticlockwise arc, in degrees. Equal ones are a whole turn.
std::array<double, 2> rising(double first, double last) {
  const double sweep = std::fmod(std::fmod(last - first, 360) + 360, 360);
  first = std::fmod(first, 360);
  return {first, first + (sweep < 1e-4 ? 360 : sweep)};
}

std::vector<Point> circular_arc(const DxfRecord& arc) {
  const double radius = arc.number(40);
  if (radius < 0) arc.refuse("has a negative radius");
  if (arc.kind() == "CIRCLE") return arc_points(arc.point(10), radius, 0, 360);
  const auto [first, last] = rising(arc.number(50), arc.number(51));
  const bool is_speck = std::abs(arc.number(51) - arc.number(50)) < 1e-4;
  return arc_points(arc.point(10), radius, first, is_speck ? first : last);
}

std::vector<Point> elliptic_arc(const DxfRecord& ellipse) {
  const Point centre = ellipse.point(10);
  const Point major = ellipse.point(11);
  const double ratio = ellipse.number(40) * (is_mirrored(ellipse) ? -1 : 1);
  const auto [first, last] =
      rising(degrees_per_radian * ellipse.number_or(41, 0), degrees_per_radian * ellipse.number_or(42, 0));
  // A whole turn written as 6.2832 or 6.283 is still one.
  const bool is_whole =
      std::abs(ellipse.number_or(42, 0) - ellipse.number_or(41, 0) - 2 * std::numbers::pi) < 1e-3;
  auto points = arc_points({0, 0}, 1, first, is_whole ? first + 360 : last);
  for (Point& point : points)
    point = {centre[0] + point[0] * major[0] - ratio * point[1] * major[1],
             centre[1] + point[0] * major[1] + ratio * point[1] * major[0]};
  return points;
}

std::vector<Point> span_between(const Vertex& from, const Point& to) {
  const auto& [start, bulge] = from;
  if (std::abs(bulge) < 1e-6 || start == to) return {start, to};
  const double aside = (1 - bulge * bulge) / (4 * bulge);
  const Point centre{(start[0] + to[0]) / 2 - aside * (to[1] - start[1]),
                     (start[1] + to[1]) / 2 + aside * (to[0] - start[0])};
  const double first = degrees_per_radian * std::atan2(start[1] - centre[1], start[0] - centre[0]);
  auto points =
      arc_points(centre, distance(centre, start), first, first + 4 * degrees_per_radian * std::atan(bulge));
  points.front() = start;
  points.back() = to;
  return points;
}

void require_level(const DxfRecord& entity, const std::vector<Point>& points,
                   const std::vector<double>& heights) {
  if (heights.empty()) return;
  double size = 1e-3;
  for (const Point& point : points) size = std::max(size, distance(point, points[0]));
  if (std::ranges::max(heights) - std::ranges::min(heights) > 1e-3 * size) entity.refuse(not_flat);
}

std::vector<Vertex> vertices_of(std::span<const DxfRecord> records) {
  const DxfRecord& polyline = records[0];
  std::vector<Vertex> vertices;
  if (polyline.kind() == "LWPOLYLINE") {
    for (const Point& point : polyline.points(10)) vertices.push_back({point});
    for (std::size_t passed = 0; const DxfGroup& group : polyline.groups) {
      if (group.code == 10) ++passed;
      if (group.code == 42 && passed > 0) vertices[passed - 1].bulge = polyline.number(group);
    }
    return vertices;
  }
  constexpr unsigned control_point = 16;
  std::vector<Point> points;
  std::vector<double> heights;
  for (const DxfRecord& vertex : records.subspan(1)) {
    if (vertex.kind() != "VERTEX") break;
    if (vertex.has_flag(control_point)) continue;
    vertices.push_back({points.emplace_back(vertex.point(10)), vertex.number_or(42, 0)});
    heights.push_back(vertex.number_or(30, 0));
  }
  require_level(polyline, points, heights);
  return vertices;
}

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

/// The slopes of the chord-length cubic spline, whose ends are periodic, clamped to a tangent or natural.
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

/// Flattens the cubic spline through the fit points, parametrised by chord length.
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

std::vector<Point> flatten_spline(const DxfRecord& spline) {
  const auto controls = spline.points(10);
  return controls.empty() ? through_fit_points(spline) : along_control_points(spline, controls);
}

}  // namespace

bool is_curve(const DxfRecord& entity) {
  constexpr unsigned mesh = 16U | 64U;
  return is_among(entity.kind(), "LINE ARC CIRCLE ELLIPSE LWPOLYLINE SPLINE") ||
         (entity.kind() == "POLYLINE" && !entity.has_flag(mesh));
}

bool is_mirrored(const DxfRecord& entity) {
  const double up = entity.number_or(230, 1);
  if (std::hypot(entity.number_or(210, 0), entity.number_or(220, 0)) > 1e-4 * std::abs(up))
    entity.refuse(not_flat);
  return up < 0;
}

void flatten_curve(std::span<const DxfRecord> records, const CurveSink& sink) {
  const DxfRecord& entity = records[0];
  const auto kind = entity.kind();
  if (kind == "ELLIPSE") return sink(elliptic_arc(entity));
  if (kind == "LINE" || kind == "SPLINE") {
    const auto points =
        kind == "LINE" ? std::vector{entity.point(10), entity.point(11)} : flatten_spline(entity);
    auto heights = entity.numbers(30);
    std::ranges::copy(entity.numbers(31), std::back_inserter(heights));
    require_level(entity, points, heights);
    return sink(points);
  }
  // The other entities are given in their own object coordinate system, which may be mirrored.
  constexpr unsigned closed = 1, spatial = 8;
  const bool mirrors = is_mirrored(entity) && !(kind == "POLYLINE" && entity.has_flag(spatial));
  const auto add = [&](std::vector<Point> points) {
    for (Point& point : points) point[0] *= mirrors ? -1 : 1;
    sink(std::move(points));
  };
  if (kind == "ARC" || kind == "CIRCLE") return add(circular_arc(entity));
  const auto vertices = vertices_of(records);
  const std::size_t spare = entity.has_flag(closed) ? 0 : 1;
  for (std::size_t at = 0; at + spare < vertices.size(); ++at)
    add(span_between(vertices[at], vertices[(at + 1) % vertices.size()].point));
}

}  // namespace smaphase
