#pragma once

#include <petscsnes.h>

#include "smaphase/solver/linear/linear_solver.hpp"

namespace smaphase {

/// Near buckling, an update that turns a slender part also stretches it, and that false stress leads Newton's
/// method astray. The preconditioner understates the error in the buckling mode too. So after repeated lost
/// solves there, the next few get a mixed formulation's geometric stiffness, and a much sharper linear solve.
class MixedSolves {
 public:
  /// Call after each solve.
  void note(SNES snes, bool may_buckle);
  /// For LinearTolerance::sharpen().
  double sharpening() const { return left_ > 0 ? 1e4 : 1; }
  /// In place of LinearSolver::linearize(). `start` is the state at the start of the step.
  void linearize(SNES snes, LinearSolver& linear, Vec start, Vec state, Vec rate, double shift);

 private:
  int left_ = 0;
  int recent_loss_ = 0;  ///< counts down the solves for which it stays recent
  petsc::OwnedVec last_iterate_;
};

}  // namespace smaphase
