#pragma once

#include "smaphase/discretization/equations.hpp"
#include "smaphase/solver/diffusion_multigrid.hpp"

namespace smaphase {

/// Inverts the Jacobian's block of everything but the displacement and the potential. It eliminates the local
/// fields exactly in each cell, which leaves a diffusion problem for φ and one for θ.
class CellPreconditioner {
 public:
  explicit CellPreconditioner(const Equations& equations);

  /// Call when the equations have been linearised anew; the work waits for the next solve.
  void invalidate() { is_current_ = false; }
  /// Collective.
  void solve(Vec residual, Vec correction);

 private:
  template <int Dim, int Size>
  void factorise();
  template <int Size>
  void substitute();

  const Equations& equations_;
  Hierarchy hierarchy_;
  DiffusionMultigrid phase_;
  DiffusionMultigrid heat_;
  /// Each cell's matrix with the local fields swept out. Single precision halves the traffic of a solve.
  std::vector<float> blocks_;
  Planes values_;
  std::vector<double> inverse_row_scales_;
  bool is_current_ = false;
};

}  // namespace smaphase
