#pragma once

#include "smaphase/core/vectors.hpp"
#include "smaphase/discretization/grid/geometry.hpp"

namespace smaphase {

/// A region's surface within one cell, as each corner of the cell carries it.
struct Facet {
  struct Corner {
    double area = 0;    ///< the integral of its shape function
    Vector3 outward{};  ///< the same with the normal
    Vector3 moment{};   ///< and with the cell's coordinates, from −1 to 1
  };

  Index cell;
  std::array<Corner, 8> corners{};

  /// `within` is in the cell's coordinates.
  void add(int dimension, const Vector3& within, const Vector3& normal, double area) {
    for (int corner = 0; corner < 1 << dimension; ++corner) {
      const double part = area * shape(dimension, corner, within);
      corners[corner].area += part;
      corners[corner].outward = corners[corner].outward + part * normal;
      corners[corner].moment = corners[corner].moment + part * within;
    }
  }

  /// A corner's `outward` with the cell's corners displaced, by Nanson's formula.
  template <class T>
  Triple<T> moved_area(const Box& box, int carrier, const std::array<Triple<T>, 8>& moves) const {
    const Corner& corner = corners[carrier];
    const Vector3 within = (1 / corner.area) * corner.moment;
    const auto edges = triple([&](int axis) {
      Triple<T> edge = Triple<T>{} + unit_vector(axis);
      for (int other = 0; other < 1 << box.dimension && axis < box.dimension; ++other)
        edge = edge +
               (2 * shape(box.dimension, other, within, axis) / box.width(axis, cell[axis])) * moves[other];
      return edge;
    });
    return sum_of_axes(
        [&](int axis) { return corner.outward[axis] * cross(edges[(axis + 1) % 3], edges[(axis + 2) % 3]); });
  }

  /// A corner's shape function, or its derivative along an axis.
  static double shape(int dimension, int corner, const Vector3& within, int derivative = -1) {
    double product = 1;
    for (int axis = 0; axis < dimension; ++axis) {
      const double side = (corner >> axis & 1) != 0 ? 0.5 : -0.5;
      product *= axis == derivative ? side : 0.5 + side * within[axis];
    }
    return product;
  }

 private:
  template <class Term>
  static auto sum_of_axes(const Term& term) {
    return term(0) + term(1) + term(2);
  }
};

/// The facets and nodes of a region that this rank holds.
struct Patch {
  struct Node {
    Index index;
    double weight;   ///< in a mean over the region
    bool is_inside;  ///< a node just outside may still carry a part of a facet
  };

  /// How a region is used, which decides what belongs to it.
  enum class Use {
    loaded,
    held,       ///< only the nodes inside count
    displaced,  ///< as `held` if it lies on planes of nodes and has some, and else as `loaded`
    cooled,     ///< in plane stress, the broad faces count if none of the outline is inside
  };

  /// Collective.
  Patch(const Geometry& geometry, Region of, Use use);

  /// Collective. Whether each facet lies in a face of its cell.
  bool is_on_planes(const Lattice& lattice) const;

  Region region;
  std::vector<Facet> facets;      ///< those that touch an owned node
  std::vector<Node> nodes;        ///< owned
  double area = 0;                ///< 0 for an edge or a point
  bool is_between_nodes = false;  ///< so that a displacement needs Ties
  double count = 0;               ///< of nodes, on all ranks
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

/// A pseudo-random number in [0, 1) for a node, the same on any rank count.
double noise_at(const Box& box, const Index& node, int number);

/// This rank's nodes that touch a solid cell.
std::vector<Index> material_nodes(const Geometry& geometry);

}  // namespace smaphase
