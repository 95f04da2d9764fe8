#include "smaphase/geometry/fine_features.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "smaphase/core/disjoint_sets.hpp"
#include "smaphase/core/hash.hpp"
#include "smaphase/core/vectors.hpp"

namespace smaphase {
namespace {

constexpr std::size_t leaf_size = 8;
constexpr double crease = 0.8;        // rad; an edge sharper than an octagon's is a corner
constexpr double least_angle = 2e-3;  // less is rounding
constexpr double least_turn = 0.25;   // of a curve or a corner; less is a crinkle of facets

bool passes_through(const Extent& extent, const Vector3& start, const Vector3& direction, double first,
                    double last) {
  for (int axis = 0; axis < 3; ++axis) {
    if (direction[axis] == 0) {
      if (start[axis] < extent.low[axis] || start[axis] > extent.high[axis]) return false;
      continue;
    }
    const double low = (extent.low[axis] - start[axis]) / direction[axis];
    const double high = (extent.high[axis] - start[axis]) / direction[axis];
    first = std::max(first, std::min(low, high));
    last = std::min(last, std::max(low, high));
  }
  return first <= last + 1e-12;
}

/// An edge is numbered three times its triangle, plus its first corner.
std::pair<const Vector3&, const Vector3&> ends_of(const Surface& surface, std::size_t edge) {
  const Triangle& triangle = surface[edge / 3];
  return std::minmax(triangle[edge % 3], triangle[(edge + 1) % 3]);
}

struct Bend {
  double curvature = 0;  ///< the sum of the principal ones, positive in a hollow
  double sharpest = 0;
  Vector3 axis{};  ///< along its most concave edge
};

/// The pairs of edges that two triangles share. Triangles on the faces of the bounding box line no hollow,
/// and are left out.
std::vector<std::array<std::size_t, 2>> shared_edges(const Surface& surface) {
  const Extent whole = extent_of(surface);
  std::vector<std::pair<std::uint64_t, std::size_t>> edges;  // by a hash of their ends
  for (std::size_t number = 0; number < surface.size(); ++number) {
    const Extent extent = extent_of_points(surface[number]);
    if (sum_over<3>([&](int axis) {
          return extent.high[axis] == whole.low[axis] || extent.low[axis] == whole.high[axis] ? 1 : 0;
        }) > 0)
      continue;
    for (std::size_t edge = 3 * number; edge < 3 * number + 3; ++edge) {
      const auto [low, high] = ends_of(surface, edge);
      std::uint64_t hash = 0;
      for (const double coordinate : {low[0], low[1], low[2], high[0], high[1], high[2]})
        hash = scrambled(hash ^ std::bit_cast<std::uint64_t>(coordinate + 0.0));  // + 0 makes −0 into 0
      edges.emplace_back(hash, edge);
    }
  }
  std::ranges::sort(edges);
  std::vector<std::array<std::size_t, 2>> pairs;
  for (std::size_t at = 1; at < edges.size(); ++at)
    if (edges[at - 1].first == edges[at].first) pairs.push_back({edges[at].second, edges[at - 1].second});
  return pairs;
}

/// By how much the surface turns across an edge; positive in a hollow.
double angle_at(const Surface& surface, std::size_t edge, std::size_t twin) {
  const Vector3 along = surface[edge / 3][(edge + 1) % 3] - surface[edge / 3][edge % 3];
  const Vector3 first = area_vector(surface[edge / 3]);
  const Vector3 second = area_vector(surface[twin / 3]);
  return std::atan2(dot(cross(second, first), along), dot(first, second) * length(along));
}

std::vector<Bend> bends_of(const Surface& surface, const std::vector<std::array<std::size_t, 2>>& edges) {
  std::vector<Bend> bends(surface.size());
  for (const auto& [edge, twin] : edges) {
    const std::size_t one = edge / 3;
    const std::size_t other = twin / 3;
    const Vector3 along = surface[one][(edge + 1) % 3] - surface[one][edge % 3];
    const double angle = angle_at(surface, edge, twin);
    if (std::abs(angle) < least_angle || std::abs(angle) > crease) continue;
    const double curvature =
        angle * length(along) / (length(area_vector(surface[one])) + length(area_vector(surface[other])));
    for (Bend* bend : {&bends[one], &bends[other]}) {
      bend->curvature += curvature;
      if (curvature <= bend->sharpest) continue;
      bend->sharpest = curvature;
      bend->axis = normalised(along);
    }
  }
  return bends;
}

}  // namespace

RayTree::RayTree(const Surface& triangles) : triangles_(triangles), order_(triangles.size()) {
  for (std::size_t number = 0; number < triangles.size(); ++number)
    order_[number] = {centroid_of(triangles[number]), number};
  add_nodes(0, order_.size());
}

void RayTree::add_nodes(std::size_t begin, std::size_t end) {
  const std::size_t own = nodes_.size();
  nodes_.push_back({{}, begin, end});
  Extent extent;
  if (end - begin <= leaf_size) {
    for (auto at = begin; at < end; ++at)
      for (const Vector3& corner : triangles_[order_[at].triangle]) extent.include(corner);
  } else {
    Extent spread;
    for (auto at = begin; at < end; ++at) spread.include(order_[at].centroid);
    const Vector3 size = spread.size();
    const auto axis = std::ranges::max_element(size) - size.begin();
    const std::size_t middle = (begin + end) / 2;
    std::nth_element(&order_[begin], &order_[middle], order_.data() + end,
                     [&](const Entry& a, const Entry& b) { return a.centroid[axis] < b.centroid[axis]; });
    for (const auto& [from, to] : {std::pair{begin, middle}, std::pair{middle, end}}) {
      const std::size_t child = nodes_.size();
      add_nodes(from, to);
      extent.include(nodes_[child].extent.low);
      extent.include(nodes_[child].extent.high);
    }
  }
  nodes_[own].extent = extent;
  nodes_[own].after = nodes_.size();
}

std::vector<RayHit> RayTree::hits(const Vector3& start, const Vector3& direction, double first,
                                  double last) const {
  std::vector<RayHit> found;
  for (std::size_t next = 0; next < nodes_.size();) {
    const Node& node = nodes_[next];
    const bool is_met = passes_through(node.extent, start, direction, first, last);
    next = is_met ? next + 1 : node.after;
    if (!is_met || node.end - node.begin > leaf_size) continue;
    for (auto at = node.begin; at < node.end; ++at) {
      // The test of Möller and Trumbore.
      const auto& [a, b, c] = triangles_[order_[at].triangle];
      const Vector3 across = cross(direction, c - a);
      const Vector3 lever = cross(start - a, b - a);
      const double scale = dot(b - a, across);
      if (scale * scale <= 1e-20 * dot(b - a, b - a) * dot(across, across)) continue;
      const double u = dot(start - a, across) / scale;
      const double v = dot(direction, lever) / scale;
      const RayHit hit{order_[at].triangle, dot(c - a, lever) / scale, std::min({u, v, 1 - u - v})};
      if (hit.margin >= 0 && hit.along >= first && hit.along <= last) found.push_back(hit);
    }
  }
  return found;
}

double FineFeature::cells_across(const Vector3& widths) const {
  const auto cell_along = [&](const Vector3& direction) {
    return length(triple([&](int axis) { return direction[axis] * widths[axis]; }));
  };
  return size / std::max(cell_along(directions[0]), cell_along(directions[1]));
}

std::vector<FineFeature> thin_walls(const Surface& surface, double thickest) {
  constexpr std::size_t most_tried = 50'000;
  constexpr double opposed = -0.9;
  const RayTree tree(surface);
  const Vector3 whole = extent_of(surface).size();
  std::vector<FineFeature> walls;
  for (std::size_t at = 0; at < surface.size(); at += 1 + surface.size() / most_tried) {
    const Triangle& triangle = surface[at];
    if (length(area_vector(triangle)) == 0) continue;
    const Vector3 normal = normalised(area_vector(triangle));
    const double span = sum_over<3>([&](int axis) { return std::abs(normal[axis]) * whole[axis]; });
    const double reach = std::min(thickest, 0.999 * span);
    const std::size_t before = walls.size();
    for (const Vector3& corner : triangle) {
      const Vector3 start = 0.5 * (corner + centroid_of(triangle));
      const auto hits = tree.hits(start, -reach * normal, 1e-5, 1);
      const auto hit = std::ranges::min_element(hits, {}, &RayHit::along);
      if (hit == hits.end() || dot(normal, normalised(area_vector(surface[hit->triangle]))) > opposed)
        continue;
      const Vector3 end = start - hit->along * reach * normal;
      walls.push_back({0.5 * (start + end),
                       hit->along * reach,
                       extent_of_points(std::array{start, end}),
                       {normal, normal},
                       true});
    }
    if (walls.size() == before + 3)
      for (const Vector3& corner : triangle) walls.back().extent.include(corner);
  }
  return walls;
}

std::vector<FineFeature> concave_curves(const Surface& surface, double widest) {
  const auto edges = shared_edges(surface);
  const auto bends = bends_of(surface, edges);
  const auto is_tight = [&](std::size_t at) { return bends[at].curvature * widest > 1; };
  const auto normal_of = [&](std::size_t at) { return normalised(area_vector(surface[at])); };
  DisjointSets hollows(surface.size());
  for (const auto& [edge, twin] : edges)
    if (is_tight(edge / 3) && is_tight(twin / 3) &&
        dot(normal_of(edge / 3), normal_of(twin / 3)) > std::cos(crease))
      hollows.join(edge / 3, twin / 3);
  std::vector<bool> turns(surface.size());
  for (std::size_t at = 0; at < surface.size(); ++at)
    if (is_tight(at) && length(normal_of(at) - normal_of(hollows.set_of(at))) > least_turn)
      turns[hollows.set_of(at)] = true;
  std::vector<FineFeature> curves;
  for (std::size_t at = 0; at < surface.size(); ++at) {
    if (!turns[hollows.set_of(at)]) continue;
    const Vector3 normal = normal_of(at);
    curves.push_back({centroid_of(surface[at]),
                      1 / bends[at].curvature,
                      extent_of_points(surface[at]),
                      {normal, cross(normal, bends[at].axis)}});
  }
  return curves;
}

std::vector<InnerCorner> inner_corners(const Surface& surface) {
  constexpr double least_facet_angle = 0.1;
  constexpr int fewest_facets_of_a_curve = 4;
  const auto edges = shared_edges(surface);
  std::vector<double> angles;
  angles.reserve(edges.size());
  DisjointSets facets(surface.size());
  DisjointSets hollows(surface.size());
  for (const auto& [edge, twin] : edges) {
    const double angle = angles.emplace_back(angle_at(surface, edge, twin));
    const bool is_flat = std::abs(angle) < least_angle;
    if (is_flat) facets.join(edge / 3, twin / 3);
    if (is_flat || (angle > least_facet_angle && angle <= crease)) hollows.join(edge / 3, twin / 3);
  }
  std::vector<int> facet_counts(surface.size());
  for (std::size_t at = 0; at < surface.size(); ++at)
    if (facets.set_of(at) == at) ++facet_counts[hollows.set_of(at)];
  // The diagonals of a coarsely faceted, twisted surface are hollow too, but no more than their sides are
  // ridges.
  std::vector<double> ridges(surface.size());
  for (std::size_t at = 0; at < edges.size(); ++at)
    for (const std::size_t edge : edges[at])
      if (double& ridge = ridges[facets.set_of(edge / 3)]; angles[at] >= -crease)
        ridge = std::max(ridge, -angles[at]);
  std::vector<InnerCorner> corners;
  for (auto angle = angles.begin(); const auto& [edge, twin] : edges) {
    const bool is_in_a_curve = facet_counts[hollows.set_of(edge / 3)] >= fewest_facets_of_a_curve;
    const double ridge = std::max(ridges[facets.set_of(edge / 3)], ridges[facets.set_of(twin / 3)]);
    if (*angle++ <= (is_in_a_curve ? crease : std::clamp(2 * ridge, least_turn, crease))) continue;
    const auto [from, to] = ends_of(surface, edge);
    corners.push_back({from, to, {edge / 3, twin / 3}});
  }
  return corners;
}

}  // namespace smaphase
