#pragma once

#include "smaphase/discretization/equations.hpp"
#include "smaphase/solver/diffusion_multigrid.hpp"

namespace smaphase {

namespace detail {
/// Scaled rows, in a plane for each unknown, but for those of φ and θ, which may lie elsewhere.
struct CellRows {
  Planes& planes;
  const double* phase;
  const double* heat;
};
}  // namespace detail

/// Inverts the Jacobian's block of everything but the displacement and the potential. It eliminates the local
/// fields exactly in each cell, by static condensation. Their Schur complement leaves a diffusion problem for
/// φ and one for θ.
class CellPreconditioner {
 public:
  explicit CellPreconditioner(const Equations& equations);

  /// Call when the equations have been linearised anew; the work waits for the next solve.
  void invalidate() { is_current_ = false; }
  /// Collective.
  void solve(Vec residual, Vec correction);

  // The two halves of solve(), which can share their passes with a caller's. Both are collective.
  /// What must be done to each pack of the rows first.
  detail::PackWork elimination(const detail::CellRows& rows);
  /// Leaves the solution in the rows' planes. `then` gets each few packs as they are done.
  void substitute(const detail::CellRows& rows, const detail::PackWork& then);

 private:
  template <int Dim, int Size>
  void factorise();
  template <int Size>
  void eliminate(const detail::CellRows& rows, std::ptrdiff_t begin, std::ptrdiff_t end);
  template <int Size>
  void find_local_fields(const detail::CellRows& rows, const double* phase, const double* heat,
                         const detail::PackWork& then);

  const Equations& equations_;
  Hierarchy hierarchy_;
  DiffusionMultigrid phase_;
  DiffusionMultigrid heat_;
  // Each cell's matrix with the local fields swept out, in the parts that the three passes of a solve read.
  // Single precision halves their traffic.
  std::vector<float> from_local_rows_;
  std::vector<float> heat_from_phase_;
  std::vector<float> local_from_diffusing_;
  bool is_current_ = false;
};

}  // namespace smaphase
