#include <numbers>

#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/dxf_records.hpp"

namespace smaphase {
namespace {

constexpr double degrees_per_radian = 180 / std::numbers::pi;
constexpr std::string_view not_flat =
    "is not parallel to the xy plane; export the sketch or face as a flat drawing";

struct Vertex {
  Point point{};
  double bulge = 0;  ///< the tangent of a quarter of the arc to the next
};

/// The angles of an arc that runs anticlockwise. Equal ones are a whole turn.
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
  // The others have coordinates of their own plane.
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
