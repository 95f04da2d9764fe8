#include "smaphase/geometry/surface.hpp"

#include <numbers>
#include <numeric>

#include "smaphase/geometry/fine_features.hpp"
#include "smaphase/geometry/outline.hpp"

namespace smaphase {

Extent extent_of(const Surface& surface) {
  Extent extent;
  for (const Triangle& triangle : surface)
    for (const Vector3& corner : triangle) extent.include(corner);
  return extent;
}

Extent extent_of_points(std::span<const Vector3> points) {
  Extent extent;
  for (const Vector3& point : points) extent.include(point);
  return extent;
}

Vector3 centroid_of(const Triangle& triangle) {
  return (1.0 / 3) * (triangle[0] + triangle[1] + triangle[2]);
}

Vector3 area_vector(const Triangle& triangle) {
  return 0.5 * cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
}

double enclosed_volume(const Surface& surface) {
  double volume = 0;
  for (const Triangle& triangle : surface) volume += dot(triangle[0] - surface[0][0], area_vector(triangle));
  return volume / 3;
}

double end_face_area(const Surface& surface, int axis, bool is_high) {
  const Extent extent = extent_of(surface);
  const double plane = is_high ? extent.high[axis] : extent.low[axis];
  const double rounding = 3e-7 * (length(extent.low) + length(extent.size()));  // of single precision
  const auto is_on_plane = [&](const Vector3& corner) { return std::abs(corner[axis] - plane) <= rounding; };
  double area = 0;
  for (const Triangle& triangle : surface)
    if (std::ranges::all_of(triangle, is_on_plane)) area += std::abs(area_vector(triangle)[axis]);
  return area;
}

double thin_width(const Surface& surface, int dimension) {
  constexpr int rays = 2000;
  const auto facing = [&](const Triangle& triangle) {
    Vector3 area = area_vector(triangle);
    if (dimension == 2) area[2] = 0;
    return area;
  };
  double total = 0;
  for (const Triangle& triangle : surface) total += length(facing(triangle));
  const RayTree tree(surface);
  const double longest = extent_of(surface).longest_side();
  std::vector<double> widths;
  double passed = 0;
  for (const Triangle& triangle : surface) {
    passed += length(facing(triangle));
    while ((static_cast<double>(widths.size()) + 0.5) * total < passed * rays) {
      // Spreads the rays over a large triangle, and keeps them off the edges of the one opposite.
      const double count = static_cast<double>(widths.size()) + 1;
      const double out = std::sqrt(std::fmod(count * std::numbers::phi, 1));
      const double along = std::fmod(count * std::numbers::sqrt2, 1);
      const Vector3 start = (1 - out) * triangle[0] + out * ((1 - along) * triangle[1] + along * triangle[2]);
      double nearest = 1;
      for (const RayHit& hit : tree.hits(start, -longest * normalised(facing(triangle)), 1e-7, 1))
        nearest = std::min(nearest, hit.along);
      widths.push_back(nearest * longest);
    }
  }
  std::ranges::sort(widths);
  return widths.empty() ? longest : widths[widths.size() / 10];
}

std::vector<std::uint8_t> points_inside(const Surface& surface,
                                        const std::array<std::vector<double>, 3>& coordinates) {
  const auto& [xs, ys, zs] = coordinates;
  std::vector<std::uint8_t> inside(xs.size() * ys.size() * zs.size());
  // The points are moved off faces and edges, where rounding would decide.
  const double nudge = 1e-9 * extent_of(surface).longest_side();
  const Point shift{nudge * std::numbers::ln2, nudge * std::numbers::inv_pi};
  const auto first_from = [](const std::vector<double>& list, double value) {
    return static_cast<std::size_t>(std::ranges::lower_bound(list, value) - list.begin());
  };
  for (const auto& [p, q, r] : surface) {
    const auto seen = [&](const Vector3& corner) {
      return Point{corner[1] - shift[0], corner[2] - shift[1]};
    };
    const Point a = seen(p), b = seen(q), c = seen(r);
    const double whole = turn(a, b, c);
    if (whole == 0) continue;
    const auto [y0, y1] = std::minmax({a[0], b[0], c[0]});
    const auto [z0, z1] = std::minmax({a[1], b[1], c[1]});
    for (auto k = first_from(zs, z0); k < zs.size() && zs[k] <= z1; ++k)
      for (auto j = first_from(ys, y0); j < ys.size() && ys[j] <= y1; ++j) {
        const Point row{ys[j], zs[k]};
        const Vector3 shares = (1 / whole) * Vector3{turn(row, b, c), turn(row, c, a), turn(row, a, b)};
        if (std::ranges::min(shares) < 0) continue;
        const auto i = first_from(xs, dot(shares, Vector3{p[0], q[0], r[0]}) - nudge);
        if (i < xs.size()) inside[(k * ys.size() + j) * xs.size() + i] ^= 1U;
      }
  }
  for (auto row = inside.begin(); row != inside.end(); row += std::ssize(xs))
    std::partial_sum(row, row + std::ssize(xs), row, std::bit_xor<>());
  return inside;
}

Vector3 Polygon::area_vector() const {
  Vector3 sum{};
  for (int last = 2; last < count; ++last)
    sum = sum + 0.5 * cross(corners[last - 1] - corners[0], corners[last] - corners[0]);
  return sum;
}

Vector3 Polygon::middle() const {
  Vector3 sum{};
  for (int corner = 0; corner < count; ++corner) sum = sum + corners[corner];
  return (1.0 / count) * sum;
}

std::pair<Polygon, Polygon> Polygon::split(int axis, double coordinate) const {
  std::pair<Polygon, Polygon> parts;
  const auto add = [](Polygon& part, const Vector3& corner) {
    if (part.count < std::ssize(part.corners) && (part.count == 0 || part.corners[part.count - 1] != corner))
      part.corners[part.count++] = corner;
  };
  for (int number = 0; number < count; ++number) {
    const Vector3& from = corners[number];
    const Vector3& to = corners[(number + 1) % count];
    add(from[axis] < coordinate ? parts.first : parts.second, from);
    if ((from[axis] < coordinate) == (to[axis] < coordinate)) continue;
    Vector3 crossing = from + ((coordinate - from[axis]) / (to[axis] - from[axis])) * (to - from);
    crossing[axis] = coordinate;
    add(parts.first, crossing);
    add(parts.second, crossing);
  }
  return parts;
}

}  // namespace smaphase
