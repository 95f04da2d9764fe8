// Sorts the surface in one cell by the solid that it bounds, and measures each of those solids.

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "smaphase/core/disjoint_sets.hpp"
#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/discretization/cut_cells/gaps.hpp"
#include "smaphase/discretization/cut_cells/moments.hpp"

namespace smaphase {
namespace {

using Group = std::vector<std::size_t>;

/// Calls visit(from, to) for each edge.
template <class Visit>
void for_each_edge(const Polygon& polygon, const Visit& visit) {
  for (int corner = 0; corner < polygon.count; ++corner)
    visit(polygon.corners[corner], polygon.corners[(corner + 1) % polygon.count]);
}

/// Joins the fragments of a cell that bound one solid. Solids that are within `margin` of each other touch.
class Grouping {
 public:
  Grouping(const std::vector<Fragment>& fragments, double margin)
      : fragments_(fragments), margin_(margin), sets_(fragments.size()) {}

  std::vector<Group> groups() {
    join_at_corners();
    for_each_pair(
        [&](const Group& one, const Group& other) { join_through_solid(largest(one), largest(other)); });
    for_each_pair([&](const Group& one, const Group& other) {
      if (touches(one, other) || touches(other, one)) sets_.join(one.front(), other.front());
    });
    return sets_.sets();
  }

 private:
  const Polygon& polygon(std::size_t number) const { return fragments_[number].polygon; }

  /// Of the groups so far, as long as they are apart.
  template <class Visit>
  void for_each_pair(const Visit& visit) {
    const auto groups = sets_.sets();
    for (auto one = groups.begin(); one != groups.end(); ++one)
      for (auto other = groups.begin(); other != one; ++other)
        if (sets_.set_of(one->front()) != sets_.set_of(other->front())) visit(*one, *other);
  }

  void join_at_corners() {
    std::vector<std::pair<Vector3, std::size_t>> corners;
    for (std::size_t number = 0; number < fragments_.size(); ++number)
      for_each_edge(polygon(number), [&](const Vector3& corner, const Vector3& /*next*/) {
        corners.emplace_back(triple([&](int axis) { return std::round(2 * corner[axis] / margin_); }),
                             number);
      });
    std::ranges::sort(corners);
    for (std::size_t at = 1; at < corners.size(); ++at)
      if (corners[at].first == corners[at - 1].first) sets_.join(corners[at].second, corners[at - 1].second);
  }

  /// Whether a corner of one group lies on an edge of the other, as at a T-junction.
  bool touches(const Group& one, const Group& other) const {
    std::vector<Vector3> corners;
    for (const std::size_t number : one)
      corners.insert(corners.end(), polygon(number).corners.begin(),
                     polygon(number).corners.begin() + polygon(number).count);
    std::ranges::sort(corners);
    bool found = false;
    for (const std::size_t number : other)
      for_each_edge(polygon(number), [&](const Vector3& from, const Vector3& to) {
        const Vector3 edge = to - from;
        const Vector3 first{std::min(from[0], to[0]) - margin_, -HUGE_VAL, -HUGE_VAL};
        for (auto corner = std::ranges::lower_bound(corners, first);
             !found && corner != corners.end() && (*corner)[0] <= std::max(from[0], to[0]) + margin_;
             ++corner) {
          const double along = std::clamp(dot(*corner - from, edge) / (dot(edge, edge) + 1e-300), 0.0, 1.0);
          found = length(*corner - from - along * edge) <= margin_;
        }
      });
    return found;
  }

  std::size_t largest(const Group& group) const {
    return *std::ranges::max_element(
        group, {}, [&](std::size_t number) { return length(polygon(number).area_vector()); });
  }

  /// Follows a line from just behind one fragment to just behind another. A cell is convex, so the fragments
  /// at the two ends of each solid stretch of that line bound one solid.
  void join_through_solid(std::size_t first, std::size_t last) {
    const auto behind = [&](std::size_t number) {
      return polygon(number).middle() - margin_ * normalised(polygon(number).area_vector());
    };
    const Vector3 start = behind(first);
    const Vector3 way = behind(last) - start;
    std::vector<std::tuple<double, bool, std::size_t>> crossings;  // where, whether it leaves the solid, what
    for (std::size_t number = 0; number < fragments_.size(); ++number) {
      const Vector3 area = polygon(number).area_vector();
      const double along = dot(polygon(number).corners[0] - start, area) / dot(way, area);
      bool is_met = along >= 0 && along <= 1;
      for_each_edge(polygon(number), [&](const Vector3& from, const Vector3& to) {
        is_met = is_met && dot(cross(to - from, start + along * way - from), area) >= -1e-9 * dot(area, area);
      });
      if (is_met) crossings.emplace_back(along, dot(way, area) > 0, number);
    }
    std::ranges::sort(crossings);
    crossings.emplace_back(1, true, last);
    bool is_inside = true;
    for (const auto& [along, leaves, number] : crossings) {
      if (leaves && is_inside) sets_.join(first, number);
      is_inside = !leaves;
      first = number;
    }
  }

  const std::vector<Fragment>& fragments_;
  double margin_;
  DisjointSets sets_;
};

/// Adds a polygon's part of the solid's section at the cell's lower face along x, by Green's theorem. The sum
/// is right but for a whole number of full sections.
void add_lower_section(const Box& box, const Index& cell, const Polygon& polygon, Section& section) {
  const auto is_low = [](double coordinate) { return coordinate < -1 + 1e-9; };
  const auto integrate = [&](const Vector3& from, const Vector3& to) {
    for (const double side : {-1.0, 1.0}) {
      const auto [xi, eta, zeta] = from + (0.5 + side * 0.5 / std::numbers::sqrt3) * (to - from);
      // The antiderivatives along η, which vanish at η = 1.
      const Vector3 of{eta - 1, (eta * eta - 1) / 2, (eta * eta * eta - 1) / 3};
      const Section terms{of[0], of[1], of[0] * zeta, of[1] * zeta, of[2], of[0] * zeta * zeta};
      for (int entry = 0; entry < 6; ++entry) section[entry] += terms[entry] * (to[2] - from[2]) / 8;
    }
  };
  for_each_edge(polygon, [&](const Vector3& first, const Vector3& second) {
    constexpr Vector3 corner{-1, -1, 1};
    const Vector3 from = natural_coordinates(box, cell, first);
    const Vector3 to = natural_coordinates(box, cell, second);
    if (!is_low(from[0]) || !is_low(to[0])) return;
    integrate(from, to);
    if (is_low(from[1])) integrate(corner, from);
    if (is_low(to[1])) integrate(to, corner);
  });
}

/// The integrals over one solid of a cell.
struct PieceSums {
  Crossing crossing;
  Section lower{};
  Vector3 spanned{};  ///< along each axis, the volume between the lower face and the surface
  std::vector<std::size_t> triangles;

  void add(const Box& box, const Index& cell, const Fragment& fragment) {
    crossing.add(box, cell, fragment.polygon);
    add_lower_section(box, cell, fragment.polygon, lower);
    const Vector3 area = fragment.polygon.area_vector();
    fragment.polygon.for_each_gauss_point([&](const Vector3& point, double part) {
      for (int axis = 0; axis < 3; ++axis)
        spanned[axis] += (point[axis] - box.line(axis, cell[axis])) * area[axis] * part /
                         (length(area) * box.volume_of(cell));
    });
    triangles.push_back(fragment.triangle);
  }

  double volume() const { return spanned[0] + lower[0] - crossing.ended[0]; }
  void add_full_sections(double count) {
    for (int entry = 0; entry < 6; ++entry) lower[entry] += count * full_section[entry];
  }

  CellPiece piece() const {
    Section upper = lower;
    for (int entry = 0; entry < 6; ++entry) upper[entry] -= crossing.ended[entry];
    Moments moments = crossing.moments;
    add_column(upper, 1, moments);
    const Vector3 open = triple([&](int axis) { return volume() - spanned[axis]; });
    return {moments.shape(open), open + crossing.facing, triangles};
  }
};

}  // namespace

std::vector<CellPiece> pieces_of(const Box& box, const Index& cell, double volume,
                                 const std::vector<Fragment>& fragments) {
  const auto groups = Grouping(fragments, surface_margin(box)).groups();
  if (groups.size() < 2) return {};
  std::vector<PieceSums> all;
  for (const Group& group : groups) {
    PieceSums& sums = all.emplace_back();
    for (const std::size_t number : group) sums.add(box, cell, fragments[number]);
    sums.add_full_sections(-std::floor(sums.volume() + leak));
    volume -= sums.volume();
  }
  // One that all but fills the cell has come out as a little less than nothing.
  if (volume > 0.5) std::ranges::min_element(all, {}, &PieceSums::volume)->add_full_sections(1);
  std::vector<CellPiece> pieces(all.size());
  std::ranges::transform(all, pieces.begin(), &PieceSums::piece);
  return pieces;
}

}  // namespace smaphase
