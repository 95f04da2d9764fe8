#pragma once

#include "smaphase/discretization/conditions/patch.hpp"

namespace smaphase {

/// A stiff spring that holds the mean displacement of one facet along one axis.
struct Tie {
  Index cell;
  int axis;
  int condition;                  ///< among Supports::conditions()
  Vector3 position;               ///< the facet's centroid
  double stiffness;               ///< over the modulus, in m
  std::array<double, 8> weights;  ///< of the cell's corners
  std::array<int, 8> offsets;     ///< of those in a plane

  /// Of the vector in the first planes.
  double displacement(const Planes& planes) const {
    return sum_over<8>([&](int corner) { return weights[corner] * planes[axis][offsets[corner]]; });
  }
};

/// A Dirichlet condition on a surface that passes between the nodes, by the penalty method. A rank has the
/// ties of the cells that touch its nodes.
using Ties = std::vector<Tie>;

/// Collective. Adds those that hold a patch along an axis.
void add_ties(const Lattice& lattice, const Patch& patch, int axis, int condition, Ties& ties);

/// Collective on `fine`. The same springs on a level of multigrid.
Ties ties_on(const Lattice& coarse, const Lattice& fine, const Ties& ties);

/// Calls visit(node, weight) for the owned nodes on which a tie pulls.
template <class Visit>
void for_each_tied_node(const Lattice& lattice, const Tie& tie, const Visit& visit) {
  for (int corner = 0; corner < 1 << lattice.dimension(); ++corner)
    if (tie.weights[corner] != 0 && lattice.owned().contains(corner_of(tie.cell, corner)))
      visit(lattice.corner(tie.cell, corner), tie.weights[corner]);
}

/// Calls visit(node of an owned row, node of the column, axis, stiffness over the modulus).
void for_each_tie_entry(const Lattice& lattice, const Ties& ties,
                        const std::function<void(const Index&, const Index&, int, double)>& visit);

}  // namespace smaphase
