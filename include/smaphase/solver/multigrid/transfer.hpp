#pragma once

#include "smaphase/discretization/field.hpp"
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

}  // namespace smaphase
