#pragma once

#include "smaphase/geometry/surface.hpp"

namespace smaphase {

struct RayHit {
  std::size_t triangle;
  double along;   ///< in lengths of the ray's direction
  double margin;  ///< the least barycentric coordinate: 0 on an edge
};

/// A bounding volume hierarchy over triangles, which must outlive it.
class RayTree {
 public:
  explicit RayTree(const Surface& triangles);

  /// Of the points start + t direction with t from `first` to `last`; in no order.
  std::vector<RayHit> hits(const Vector3& start, const Vector3& direction, double first, double last) const;

 private:
  struct Node {
    Extent extent;
    std::size_t begin, end;  ///< in order_
    std::size_t after = 0;   ///< the first node that is not below it
  };
  void add_nodes(std::size_t begin, std::size_t end, const std::vector<Vector3>& centroids);

  const Surface& triangles_;
  std::vector<std::size_t> order_;
  std::vector<Node> nodes_;
};

}  // namespace smaphase
