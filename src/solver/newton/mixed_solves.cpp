#include "smaphase/solver/newton/mixed_solves.hpp"

#include <algorithm>

#include "smaphase/petsc/queries.hpp"

namespace smaphase {
namespace {

constexpr int mixed_solves = 30;

}  // namespace

void MixedSolves::note(SNES snes, bool may_buckle) {
  constexpr int soon = 5;  // solves
  const auto reason = petsc::reason_of(snes);
  const bool is_lost_again = reason < 0 && (left_ > 0 || recent_loss_ > 0);
  recent_loss_ = reason < 0 ? soon : std::max(recent_loss_ - 1, 0);
  left_ = is_lost_again && may_buckle ? mixed_solves : std::max(left_ - 1, 0);
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) left_ = 0;
}

void MixedSolves::linearize(SNES snes, LinearSolver& linear, Vec start, Vec state, Vec rate, double shift) {
  if (left_ == 0) return linear.linearize(state, rate, shift);
  PetscInt iteration = 0;
  petsc::check(SNESGetIterationNumber(snes, &iteration));
  if (last_iterate_ == nullptr) last_iterate_ = petsc::copy_of(start);
  // The predictor has stretched the first iterate too, so that takes the stress of the step's start.
  linear.linearize(state, rate, shift, iteration == 0 ? start : last_iterate_,
                   iteration == 0 ? start : state);
  petsc::check(VecCopy(state, last_iterate_));
}

}  // namespace smaphase
