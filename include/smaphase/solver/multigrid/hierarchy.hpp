#pragma once

#include <deque>
#include <functional>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/grid/geometry.hpp"
#include "smaphase/discretization/grid/halo.hpp"

namespace smaphase {

/// Moves planes between two uniform lattices on one box, whose cell counts need have no common factor.
/// Node values are interpolated linearly; cell values are shared by overlap. The coarse lattice is either
/// split like the fine one, or whole on every rank. A part's lattices must be nested instead, and may be
/// graded.
class Transfer {
 public:
  Transfer(const Lattice& fine, const Lattice& coarse, Centering centering);

  /// Collective. The transpose of interpolation, scaled so that densities keep their meaning.
  void restrict(const Planes& fine, Planes& coarse);
  /// Collective. Prolongation: adds the interpolated values to the owned fine ones, where `mask` is not zero.
  void add_interpolated(Planes& coarse, Planes& fine, const Planes& mask);

 private:
  /// A fine index takes 1 − weight of the coarse index `low`, and `weight` of `high`.
  struct Parents {
    int low;
    int high;
    double weight;
  };

  /// In a part, a fine value and one of its parents, by their offsets.
  struct Link {
    int fine;
    int coarse;
    double weight;
  };

  void find_links(Centering centering);
  template <class Visit>
  void for_each_row(const Visit& visit);

  Lattice fine_;
  Lattice coarse_;
  Halo coarse_halo_;
  bool gathers_;
  IndexBox block_;        ///< the fine values of this rank
  IndexBox coarse_rows_;  ///< the coarse rows that they touch
  std::array<std::vector<Parents>, 3> parents_;
  std::vector<double> rows_;  ///< fine along x, coarse along y and z
  std::vector<Link> links_;
};

/// Ever coarser copies of a geometry. Small levels are whole on every rank.
class Hierarchy {
 public:
  /// The cell counts of the next level, or the same counts to stop.
  using Coarsening = std::function<Index(const Box& box)>;

  /// Collective. The last level is whole on every rank.
  Hierarchy(const Geometry& finest, Centering centering, const Coarsening& coarsening);
  /// Collective. `coarser` comes from coarser_lattices().
  Hierarchy(const Geometry& finest, Centering centering, const std::vector<Lattice>& coarser);

  int depth() const { return static_cast<int>(coarser_.size()) + 1; }
  const Geometry& geometry(int level) const { return level == 0 ? finest_ : coarser_[level - 1]; }
  /// Between a level and the next coarser one.
  Transfer& transfer(int level) { return transfers_[level]; }

 private:
  const Geometry& finest_;
  std::deque<Geometry> coarser_;
  std::deque<Transfer> transfers_;
};

/// Below this many nodes, repeating a level on every rank is cheaper than exchanging its ghosts.
inline constexpr std::ptrdiff_t whole_level_nodes = 600;

/// The levels below `finest`. The last is whole on every rank, unless `may_end_split` says so of it.
std::vector<Lattice> coarser_lattices(const Lattice& finest, const Hierarchy::Coarsening& coarsening,
                                      const std::function<bool(const Box&)>& may_end_split);

/// Halves the axes whose cells are not much longer than `shortest`, which evens out the cells' shape.
Index halve_short_axes(const Box& box, double shortest);

/// A Chebyshev smoother: the step lengths of the Jacobi sweeps that together damp the eigenvalues in
/// [lowest, highest] best.
std::vector<double> chebyshev_steps(int count, double lowest, double highest);

}  // namespace smaphase
