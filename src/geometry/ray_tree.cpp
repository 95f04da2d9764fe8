#include "smaphase/geometry/ray_tree.hpp"

#include <numeric>

#include "smaphase/core/vectors.hpp"

namespace smaphase {
namespace {

constexpr std::size_t leaf_size = 8;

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

}  // namespace

RayTree::RayTree(const Surface& triangles) : triangles_(triangles), order_(triangles.size()) {
  std::iota(order_.begin(), order_.end(), 0);
  std::vector<Vector3> centroids(triangles.size());
  std::ranges::transform(triangles, centroids.begin(), centroid_of);
  add_nodes(0, order_.size(), centroids);
}

void RayTree::add_nodes(std::size_t begin, std::size_t end, const std::vector<Vector3>& centroids) {
  const std::size_t own = nodes_.size();
  nodes_.push_back({{}, begin, end});
  Extent extent;
  if (end - begin <= leaf_size) {
    for (auto at = begin; at < end; ++at)
      for (const Vector3& corner : triangles_[order_[at]]) extent.include(corner);
  } else {
    Extent spread;
    for (auto at = begin; at < end; ++at) spread.include(centroids[order_[at]]);
    const Vector3 size = spread.size();
    const auto axis = std::ranges::max_element(size) - size.begin();
    const std::size_t middle = (begin + end) / 2;
    std::nth_element(&order_[begin], &order_[middle], order_.data() + end,
                     [&](auto a, auto b) { return centroids[a][axis] < centroids[b][axis]; });
    for (const auto& [from, to] : {std::pair{begin, middle}, std::pair{middle, end}}) {
      const std::size_t child = nodes_.size();
      add_nodes(from, to, centroids);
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
      const auto& [a, b, c] = triangles_[order_[at]];
      const Vector3 across = cross(direction, c - a);
      const Vector3 lever = cross(start - a, b - a);
      const double scale = dot(b - a, across);
      if (scale * scale <= 1e-20 * dot(b - a, b - a) * dot(across, across)) continue;
      const double u = dot(start - a, across) / scale;
      const double v = dot(direction, lever) / scale;
      const RayHit hit{order_[at], dot(c - a, lever) / scale, std::min({u, v, 1 - u - v})};
      if (hit.margin >= 0 && hit.along >= first && hit.along <= last) found.push_back(hit);
    }
  }
  return found;
}

}  // namespace smaphase
