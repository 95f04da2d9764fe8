#pragma once

#include "smaphase/core/detail/vectors.hpp"
#include "smaphase/discretization/geometry.hpp"

namespace smaphase::detail {

/// The part of a cell's face that lies in a region.
struct Facet {
  Index cell;
  int face;                        ///< in the order of face_names
  std::array<double, 4> shares{};  ///< of the whole face's area, lumped at its corners

  /// `is_cut` says that a void cell lies beyond the face.
  static Facet inside(const Region& region, const Box& box, const Index& cell, int face, bool is_cut);

  double share() const { return shares[0] + shares[1] + shares[2] + shares[3]; }
  /// In plane stress, the two corners across the thickness are one node.
  Index node(int corner, int dimension) const;

  /// Outward, for the whole face, with its corners displaced.
  template <class T>
  Triple<T> area_vector(const Box& box, const std::array<Triple<T>, 4>& moves) const {
    const int first = (face / 2 + 1) % 3;
    const int second = (face / 2 + 2) % 3;
    return (face % 2 == 0 ? -1.0 : 1.0) *
           cross(
               box.spacing(first) * unit_vector(first) + 0.5 * (moves[1] - moves[0] + moves[3] - moves[2]),
               box.spacing(second) * unit_vector(second) + 0.5 * (moves[2] - moves[0] + moves[3] - moves[1]));
  }
};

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
};

/// Collective. The node with the highest score among those that each rank offers, and that score. Scores are
/// rounded to 1e-6, so that ties break the same way on any rank count.
std::pair<Index, double> best_node(const Lattice& lattice, const std::vector<Index>& offered,
                                   const std::function<double(const Index&)>& score);

/// In [0, 1), and the same on any rank count.
double noise_at(const Box& box, const Index& node, int number);

/// This rank's nodes that touch a solid cell.
std::vector<Index> material_nodes(const Geometry& geometry);

}  // namespace smaphase::detail
