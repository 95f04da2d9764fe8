#include "smaphase/solver/newton/careful_solves.hpp"

#include <algorithm>

#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/newton/newton.hpp"

namespace smaphase {
namespace {

constexpr int careful_solves = 30;

void search_by_secants(SNES snes) {
  petsc::check(SNESLineSearchSetType(petsc::line_search_of(snes), petsc::secant_search));
}

}  // namespace

void CarefulSolves::note(SNES snes) {
  const auto reason = petsc::reason_of(snes);
  const bool was_careful = left_ > 0;
  left_ = reason < 0 && reason != SNES_DIVERGED_LINEAR_SOLVE ? careful_solves : std::max(left_ - 1, 0);
  if (was_careful == (left_ > 0)) return;
  if (!petsc::option_text("-snes_linesearch_type") && !petsc::option_text("-snes_type"))
    was_careful ? take_plain_steps(snes) : search_by_secants(snes);
}

void MixedSolves::note(SNES snes, bool may_buckle) {
  constexpr int soon = 5;  // solves
  const auto reason = petsc::reason_of(snes);
  const bool is_lost_again = reason < 0 && (left_ > 0 || recent_loss_ > 0);
  recent_loss_ = reason < 0 ? soon : std::max(recent_loss_ - 1, 0);
  left_ = is_lost_again && may_buckle ? careful_solves : std::max(left_ - 1, 0);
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
