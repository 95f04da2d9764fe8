#pragma once

#include "smaphase/solver/multigrid/hierarchy.hpp"

namespace smaphase {

/// A V-cycle for (reaction − diffusivity Δ) x = source on the cells. It descends only as far as diffusion
/// outweighs reaction, so short steps on coarse grids cost two sweeps of its Chebyshev-Jacobi smoother.
/// Every call is collective.
class DiffusionMultigrid {
 public:
  /// `hierarchy` must come from cell_hierarchy().
  DiffusionMultigrid(Hierarchy& hierarchy, double diffusivity);

  double* reaction() { return levels_.front().reaction[0]; }
  /// Call after changing reaction(). `weakest` is a low estimate of it, the same on every rank.
  void prepare(double weakest);

  double* source() { return levels_.front().source[0]; }
  /// The solution lasts until the next call.
  const double* solve();

 private:
  struct Level {
    Planes reaction;
    Planes inverse_diagonal;
    Planes source;
    Planes solution;
    Planes scratch;
  };

  template <int Dim, GridType Grid>
  void cycle(int level);
  template <int Dim, GridType Grid, class Use>
  void use_residual(int level, std::ptrdiff_t begin, std::ptrdiff_t end, const Use& use);
  template <int Dim, GridType Grid>
  void smooth(int level, std::span<const double> steps, bool ends_with_ghosts);

  Hierarchy& hierarchy_;
  double diffusivity_;
  std::vector<Level> levels_;
  int last_level_ = 0;
  std::vector<double> steps_;
  std::vector<double> last_steps_;
};

/// Collective. Coarsens down to a single cell.
Hierarchy cell_hierarchy(const Geometry& geometry);

}  // namespace smaphase
