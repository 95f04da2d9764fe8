#include "smaphase/geometry/outline.hpp"

#include <algorithm>
#include <numbers>

namespace smaphase {
namespace {

/// An edge of an outline that is not parallel to y.
struct Edge {
  Point left, right;
  std::size_t outline;
  bool runs_right;
  double level = 0;             ///< y in the middle of the current slab
  const Edge* above = nullptr;  ///< the top of the trapezoid that stands on it
  double since = 0;             ///< the x at which that trapezoid began

  double y_at(double x) const {
    return x == right[0] ? right[1] : left[1] + (right[1] - left[1]) * ((x - left[0]) / (right[0] - left[0]));
  }
};

std::vector<Edge> edges_from_the_left(const std::vector<Outline>& outlines) {
  std::vector<Edge> edges;
  for (std::size_t which = 0; which < outlines.size(); ++which)
    for (Point from = outlines[which].back(); const Point& to : outlines[which]) {
      if (from[0] != to[0]) edges.push_back({std::min(from, to), std::max(from, to), which, from[0] < to[0]});
      from = to;
    }
  std::ranges::stable_sort(edges, {}, &Edge::left);
  return edges;
}

void add_caps(const Point& a, const Point& b, const Point& c, double thickness, Surface& surface) {
  if (turn(a, b, c) <= 0) return;
  surface.push_back({{{a[0], a[1], thickness}, {b[0], b[1], thickness}, {c[0], c[1], thickness}}});
  surface.push_back({{{a[0], a[1], 0}, {c[0], c[1], 0}, {b[0], b[1], 0}}});
}

/// Ends the trapezoid on `edge` at x, unless `above` carries it on.
void put_under(Edge& edge, const Edge* above, double x, double thickness, Surface& surface) {
  if (edge.above == above) return;
  if (edge.above != nullptr) {
    const Point first{edge.since, edge.y_at(edge.since)};
    const Point opposite{x, edge.above->y_at(x)};
    add_caps(first, {x, edge.y_at(x)}, opposite, thickness, surface);
    add_caps(first, opposite, {edge.since, edge.above->y_at(edge.since)}, thickness, surface);
  }
  edge.above = above;
  edge.since = x;
}

/// Sweeps along x. Returns a number for each outline that is positive if the solid is on its left.
std::vector<double> add_trapezoids(const std::vector<Outline>& outlines, double thickness, Surface& surface) {
  auto edges = edges_from_the_left(outlines);
  std::vector<double> sides(outlines.size());
  std::vector<Edge*> active;
  const auto is_lower = [](const Edge* a, const Edge* b) { return a->level < b->level; };
  auto next = edges.begin();
  for (double x = edges.empty() ? 0 : next->left[0]; next != edges.end() || !active.empty();) {
    for (Edge* edge : active)
      if (edge->right[0] <= x) put_under(*edge, nullptr, x, thickness, surface);
    std::erase_if(active, [&](const Edge* edge) { return edge->right[0] <= x; });
    const auto old = std::ssize(active);
    for (; next != edges.end() && next->left[0] <= x; ++next) active.push_back(&*next);
    double end = next == edges.end() ? HUGE_VAL : next->left[0];
    for (const Edge* edge : active) end = std::min(end, edge->right[0]);
    for (Edge* edge : active) edge->level = edge->y_at(x) + edge->y_at(end);
    // Rounding can disorder a very thin slab; the next one then mends that.
    const auto sorted = std::is_sorted_until(active.begin(), active.begin() + old, is_lower);
    std::stable_sort(sorted, active.end(), is_lower);
    std::inplace_merge(active.begin(), sorted, active.end(), is_lower);
    for (std::size_t at = 0; at < active.size(); ++at) {
      const bool is_floor = at % 2 == 0;
      put_under(*active[at], is_floor ? active[at + 1] : nullptr, x, thickness, surface);
      sides[active[at]->outline] += is_floor == active[at]->runs_right ? end - x : x - end;
    }
    x = end;
  }
  return sides;
}

Outline rectangle(const Vector3& size) { return {{0, 0}, {size[0], 0}, {size[0], size[1]}, {0, size[1]}}; }

/// Extrudes outlines in the y-z plane along x.
Surface along_x(const std::vector<Outline>& outlines, double length) {
  Surface surface = extruded(outlines, length).surface;
  for (Triangle& triangle : surface)
    for (Vector3& corner : triangle) corner = {corner[2], corner[0], corner[1]};
  return surface;
}

/// Angles from `first` to `last`, at most 1.25° apart. They include the axes, so that extents are exact.
std::vector<double> arc_angles(double first, double last) {
  const auto [low, high] = std::minmax(first, last);
  double step = 1;
  while (high - low < 8 * step && step > 1e-6) step /= 2;
  std::vector<double> angles{low};
  for (auto steps = std::lround(low / step + 0.75); steps * step < high - step / 4; ++steps)
    angles.push_back(steps * step);
  angles.push_back(high);
  if (first > last) std::ranges::reverse(angles);
  return angles;
}

}  // namespace

Point direction_at(double degrees) {
  const double quarters = std::round(degrees / 90);
  const double rest = (degrees - 90 * quarters) * std::numbers::pi / 180;
  Point point{std::cos(rest), std::sin(rest)};
  for (int left = static_cast<int>(std::fmod(quarters, 4) + 4) % 4; left > 0; --left)
    point = {-point[1], point[0]};
  return point;
}

std::vector<Point> arc_points(const Point& centre, double radius, double first, double last) {
  std::vector<Point> points;
  for (const double angle : arc_angles(first, last)) {
    const Point direction = direction_at(angle);
    points.push_back({centre[0] + radius * direction[0], centre[1] + radius * direction[1]});
  }
  return points;
}

Outline circle_outline(const Point& centre, double radius) {
  Outline circle = arc_points(centre, radius, 0, 360);
  circle.pop_back();
  return circle;
}

Outline with_coarse_arcs(const Outline& outline) {
  constexpr double facet_turn = 4.5 * std::numbers::pi / 180;
  Outline coarse;
  double turned = 0;
  for (std::size_t at = 0; at < outline.size(); ++at) {
    const Point& last = outline[(at + outline.size() - 1) % outline.size()];
    const Point& here = outline[at];
    const Point& next = outline[(at + 1) % outline.size()];
    const Point onward{(here[0] - last[0]) * (next[0] - here[0]), (here[1] - last[1]) * (next[1] - here[1])};
    const double before = distance(last, here);
    const double after = distance(here, next);
    turned += std::abs(std::atan2(turn(last, here, next), onward[0] + onward[1]));
    if (at > 0 && turned < facet_turn && onward[0] > 0 && onward[1] > 0 && before < 2 * after &&
        after < 2 * before)
      continue;
    coarse.push_back(here);
    turned = 0;
  }
  return coarse;
}

Prism extruded(const std::vector<Outline>& outlines, double thickness) {
  Prism prism;
  const auto sides = add_trapezoids(outlines, thickness, prism.surface);
  for (std::size_t which = 0; which < outlines.size(); ++which) {
    double area = 0;
    for (Point last = outlines[which].back(); const Point& point : outlines[which]) {
      const auto [a, b] = sides[which] > 0 ? std::array{last, point} : std::array{point, last};
      last = point;
      if (a == b) continue;
      area += turn(outlines[which][0], a, b);
      prism.surface.push_back({{{a[0], a[1], 0}, {b[0], b[1], 0}, {b[0], b[1], thickness}}});
      prism.surface.push_back({{{a[0], a[1], 0}, {b[0], b[1], thickness}, {a[0], a[1], thickness}}});
    }
    if (area < 0) ++prism.holes;
  }
  return prism;
}

Surface box_surface(const Vector3& size) { return extruded({rectangle(size)}, size[2]).surface; }

Surface dogbone_surface(const Vector3& size, double radius) {
  const double rise = size[1] / 4;
  const double sweep = std::acos(std::max(1 - rise / radius, 0.0)) * 180 / std::numbers::pi;
  Outline outline = arc_points({0.7 * size[0], rise - radius}, radius, 90, 90 - sweep);
  // A small fillet ends in a shoulder.
  if (radius < rise) outline.push_back(outline.back());
  outline.back()[1] = 0;
  outline.push_back({size[0], 0});
  for (const int axis : {1, 0})
    for (auto at = outline.size(); at-- > 0;) {
      Point mirrored = outline[at];
      mirrored[axis] = size[axis] - mirrored[axis];
      outline.push_back(mirrored);
    }
  return extruded({outline}, size[2]).surface;
}

Surface hole_surface(const Vector3& size, double radius) {
  return extruded({rectangle(size), circle_outline({size[0] / 2, size[1] / 2}, radius)}, size[2]).surface;
}

Surface tube_surface(const Vector3& size, double inner_radius) {
  const Point centre{size[1] / 2, size[2] / 2};
  return along_x({circle_outline(centre, std::ranges::min(centre)), circle_outline(centre, inner_radius)},
                 size[0]);
}

Surface wire_surface(const Vector3& size) {
  const Point centre{size[1] / 2, size[2] / 2};
  return along_x({circle_outline(centre, std::ranges::min(centre))}, size[0]);
}

}  // namespace smaphase
