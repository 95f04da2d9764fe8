#include "smaphase/geometry/fine_features.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/ray_tree.hpp"

namespace smaphase {
namespace {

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

std::vector<Bend> bends_of(const Surface& surface) {
  constexpr double least_angle = 2e-3;  // less is rounding
  constexpr double crease = 0.8;        // just over an octagon's
  std::vector<std::size_t> edges(3 * surface.size());
  std::iota(edges.begin(), edges.end(), 0);
  std::ranges::sort(edges, {}, [&](std::size_t edge) { return ends_of(surface, edge); });
  std::vector<Bend> bends(surface.size());
  for (std::size_t at = 1; at < edges.size(); ++at) {
    if (ends_of(surface, edges[at - 1]) != ends_of(surface, edges[at])) continue;
    const std::size_t one = edges[at] / 3;
    const std::size_t other = edges[at - 1] / 3;
    const Vector3 along = surface[one][(edges[at] + 1) % 3] - surface[one][edges[at] % 3];
    const Vector3 first = area_vector(surface[one]);
    const Vector3 second = area_vector(surface[other]);
    const double angle = std::atan2(dot(cross(second, first), along), dot(first, second) * length(along));
    if (std::abs(angle) < least_angle || std::abs(angle) > crease) continue;
    const double curvature = angle * length(along) / (length(first) + length(second));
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
  const auto bends = bends_of(surface);
  std::vector<FineFeature> curves;
  for (std::size_t at = 0; at < surface.size(); ++at) {
    if (!(bends[at].curvature * widest > 1)) continue;
    const Vector3 normal = normalised(area_vector(surface[at]));
    curves.push_back({centroid_of(surface[at]),
                      1 / bends[at].curvature,
                      extent_of_points(surface[at]),
                      {normal, cross(normal, bends[at].axis)}});
  }
  return curves;
}

}  // namespace smaphase
