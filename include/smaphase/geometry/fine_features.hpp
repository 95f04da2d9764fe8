#pragma once

#include "smaphase/geometry/surface.hpp"

// The places of a part that its grid must resolve.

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

  /// The hits, unsorted, of the ray start + t direction for t from `first` to `last`.
  std::vector<RayHit> hits(const Vector3& start, const Vector3& direction, double first, double last) const;

 private:
  struct Node {
    Extent extent;
    std::size_t begin, end;  ///< in order_
    std::size_t after = 0;   ///< the first node after its subtree
  };
  struct Entry {
    Vector3 centroid;
    std::size_t triangle;
  };

  void add_nodes(std::size_t begin, std::size_t end);

  const Surface& triangles_;
  std::vector<Entry> order_;
  std::vector<Node> nodes_;
};

struct FineFeature {
  Vector3 position;
  double size;  ///< a wall's thickness, or a curve's radius
  Extent extent;
  std::array<Vector3, 2> directions;  ///< along which that size is measured
  bool is_wall = false;

  /// How many cells of these widths span it.
  double cells_across(const Vector3& widths) const;
};

/// Walls thinner than `thickest`, except those between two opposite faces of the bounding box.
std::vector<FineFeature> thin_walls(const Surface& surface, double thickest);

/// Holes, notches and inner fillets with a radius under `widest`. A sharp corner is none of them, and neither
/// is a kink between facets.
std::vector<FineFeature> concave_curves(const Surface& surface, double widest);

/// An edge at which the surface turns sharply into a hollow.
struct InnerCorner {
  Vector3 from, to;
  std::array<std::size_t, 2> triangles;
};

/// The edges that turn by over 46°, or by over 14° if they are not among the facets of a curve.
std::vector<InnerCorner> inner_corners(const Surface& surface);

}  // namespace smaphase
