#pragma once

#include <deque>
#include <functional>

#include "smaphase/discretization/geometry.hpp"
#include "smaphase/solver/transfer.hpp"

namespace smaphase {

/// Ever coarser copies of a geometry. Small levels are whole on every rank, and the last always is.
class Hierarchy {
 public:
  /// The cell counts of the next level, or the same counts to stop.
  using Coarsening = std::function<Index(const Box& box)>;

  /// Collective.
  Hierarchy(const Geometry& finest, Centering centering, const Coarsening& coarsening);

  int depth() const { return static_cast<int>(coarser_.size()) + 1; }
  const Geometry& geometry(int level) const { return level == 0 ? finest_ : coarser_[level - 1]; }
  /// Between a level and the next coarser one.
  Transfer& transfer(int level) { return transfers_[level]; }

 private:
  const Geometry& finest_;
  std::deque<Geometry> coarser_;
  std::deque<Transfer> transfers_;
};

/// Halves the axes whose cells are not much longer than `shortest`, which evens out the cells' shape.
Index halve_short_axes(const Box& box, double shortest);

/// The step lengths of Jacobi sweeps that together damp the eigenvalues in [lowest, highest] best.
std::vector<double> chebyshev_steps(int count, double lowest, double highest);

}  // namespace smaphase
