#pragma once

#include "smaphase/discretization/conditions/facet.hpp"
#include "smaphase/discretization/grid/geometry.hpp"

namespace smaphase {

/// A region on a grid, as this rank sees it.
struct Patch {
  struct Node {
    Index index;
    double weight;   ///< in a mean over the region
    bool is_inside;  ///< a node just outside may still carry a part of a facet
  };

  /// How a region is used, which decides what belongs to it.
  enum class Use {
    loaded,
    held,    ///< only the nodes inside count
    cooled,  ///< in plane stress, the broad faces count if none of the outline is inside
  };

  /// Collective.
  Patch(const Geometry& geometry, Region of, Use use);

  Region region;
  std::vector<Facet> facets;  ///< those that touch an owned node
  std::vector<Node> nodes;    ///< owned
  double area = 0;            ///< 0 for an edge or a point
  double count = 0;           ///< of nodes, on all ranks
  Vector3 centre{};
  Vector3 low{};  ///< the bounds of its nodes
  Vector3 high{};
  double polar_moment = 0;  ///< the mean square of the distance from the axis along x through the centre

 private:
  /// Collective. The facets, and the nodes with their areas.
  void find_surface(const Geometry& geometry, bool has_broad_faces, Use use);
};

/// Collective. The node with the highest score among those that each rank offers, and that score. Scores are
/// rounded to 1e-6, so that ties break the same way on any rank count.
std::pair<Index, double> best_node(const Lattice& lattice, const std::vector<Index>& offered,
                                   const std::function<double(const Index&)>& score);

/// In [0, 1), and the same on any rank count.
double noise_at(const Box& box, const Index& node, int number);

/// This rank's nodes that touch a solid cell.
std::vector<Index> material_nodes(const Geometry& geometry);

}  // namespace smaphase
