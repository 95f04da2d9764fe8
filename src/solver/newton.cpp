#include "smaphase/solver/newton.hpp"

#include <algorithm>

#include "smaphase/petsc/callback.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/detail/versions.hpp"

namespace smaphase {
namespace {

// In units of the error allowed in one step. Looser values let the predictor amplify what Newton leaves
// behind, and the step size then shrinks to follow that noise.
constexpr double allowed_error = 0.15;
constexpr double negligible_update = 1e-2;
/// An inexact linear solve gains no more than this, whatever the residual suggests.
constexpr double best_contraction = 0.02;
/// A step over an instability has no root near the end that φ is leaving. The iterates then hop across that
/// end, by amounts that are as small as the seed, but as large as their distance from it.
constexpr double settled_share = 0.1;
/// Updates that shrink by less than this may be cycling.
constexpr double slow_contraction = 0.6;
/// The same over two updates that alternate. Halving those would leave the stretch that each second one
/// removes.
constexpr double slow_alternation = 0.95;

/// A line search may scale Newton's update down to a sliver, which says nothing of the error. Where it leaves
/// the update unscaled, dividing by this errs on the safe side.
double share_left_by_search(SNES snes) {
  SNESLineSearch search = nullptr;
  PetscBool is_plain = PETSC_FALSE;
  PetscReal share = 1;
  petsc::check(SNESGetLineSearch(snes, &search));
  petsc::check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(search), SNESLINESEARCHBASIC, &is_plain));
  if (is_plain == PETSC_FALSE) petsc::check(SNESLineSearchGetLambda(search, &share));
  return std::clamp(std::abs(share), 1e-12, 1.0);
}

}  // namespace

void NewtonTest::configure(SNES snes) {
  SNESLineSearch search = nullptr;
  petsc::check(SNESGetLineSearch(snes, &search));
  petsc::check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  has_own_test_ = petsc::option_text("-snes_rtol") || petsc::option_text("-snes_atol") ||
                  petsc::option_text("-snes_stol");
  petsc::check(SNESSetTolerances(snes, 1e-14, 1e-8, 1e-12,
                                 has_own_test_ || (forces_ && forces_->alternates()) ? 25 : 20,
                                 PETSC_DEFAULT));
  petsc::check(SNESSetConvergenceTest(
      snes,
      [](SNES self, PetscInt iteration, PetscReal state, PetscReal update, PetscReal residual,
         SNESConvergedReason* reason, void* context) {
        return petsc::callback([&] {
          auto& test = *static_cast<NewtonTest*>(context);
          SNESConvergedReason own = SNES_CONVERGED_ITERATING;
          if (test.has_own_test_)
            petsc::check(SNESConvergedDefault(self, iteration, state, update, residual, &own, nullptr));
          *reason = own < 0 ? own : test.judge(self, iteration, residual, own);
        });
      },
      this, nullptr));
}

/// The predictor magnifies a zigzag 15 times. If Newton's method stops too early, the zigzag feeds on that,
/// and each step's first update reverses the last one's.
bool NewtonTest::reverses_last_step(Vec update) {
  double overlap = 0;
  if (first_update_ == nullptr) first_update_ = petsc::copy_of(update);
  petsc::check(VecDot(update, first_update_, &overlap));
  petsc::check(VecCopy(update, first_update_));
  return overlap < 0;
}

/// The residual's norm is a poor guide: its rows differ in scale, and a cell on the wrong side of a threshold
/// hardly shows in it. The preconditioner turns it into an error.
double NewtonTest::error_left(SNES snes, Vec state) {
  KSP ksp = nullptr;
  PC pc = nullptr;
  Vec residual = nullptr;
  Vec spent_update = nullptr;
  petsc::check(SNESGetKSP(snes, &ksp));
  petsc::check(KSPGetPC(ksp, &pc));
  petsc::check(SNESGetFunction(snes, &residual, nullptr, nullptr));
  petsc::check(SNESGetSolutionUpdate(snes, &spent_update));
  petsc::check(PCApply(pc, residual, spent_update));
  PetscInt iterations = 0;
  petsc::check(SNESGetIterationNumber(snes, &iterations));
  are_forces_balanced_ = !forces_ || forces_->is_met(residual, spent_update, iterations);
  return tolerances_.size_of_update(spent_update, state);
}

/// Full steps can cycle for ever across a threshold, or across the steep middle of the orientation.
void NewtonTest::damp(SNES snes, bool is_cycling) {
  if (is_cycling == std::exchange(is_damped_, is_cycling)) return;
  SNESLineSearch search = nullptr;
  PetscReal damping = 1;
  petsc::check(SNESGetLineSearch(snes, &search));
  petsc::check(SNESLineSearchGetDamping(search, &damping));
  petsc::check(SNESLineSearchSetDamping(search, is_cycling ? damping / 2 : damping * 2));
}

SNESConvergedReason NewtonTest::judge(SNES snes, PetscInt iteration, double residual,
                                      SNESConvergedReason own) {
  if (!std::isfinite(residual)) return petsc::detail::residual_not_finite;
  if (residual == 0) return SNES_CONVERGED_FNORM_ABS;
  const double contraction = residual / std::exchange(last_residual_, residual);
  if (iteration == 0) {
    damp(snes, false);
    last_update_ = std::numeric_limits<double>::infinity();
    return SNES_CONVERGED_ITERATING;
  }

  Vec update = nullptr;
  Vec state = nullptr;
  petsc::check(SNESGetSolutionUpdate(snes, &update));
  petsc::check(SNESGetSolution(snes, &state));
  const Tolerances::Update last = tolerances_.measure(update, state);
  const double size = last.size / share_left_by_search(snes);
  const double earlier_size = std::exchange(earlier_update_, last_update_);
  const bool alternates = forces_ && forces_->alternates();
  const double last_size = std::max(std::exchange(last_update_, size), alternates ? earlier_size : 0);
  // With an obstacle the zigzag can last three steps, in which no update need reverse the one before.
  const bool needs_check =
      (iteration > 1 || tolerances_.has_obstacle() || reverses_last_step(update)) && size > allowed_error;
  const auto is_enough = [&](double ratio) {
    return ratio < 1 && size * ratio / (1 - ratio) < allowed_error;
  };
  const auto is_accurate = [&] {
    if (size >= negligible_update && !is_enough(std::max(contraction, best_contraction))) return false;
    if (!needs_check && !forces_) return true;
    const double left = error_left(snes, state);
    return (!needs_check || is_enough(left / size)) && are_forces_balanced_;
  };
  if (last.near_the_ends < settled_share) {
    if (own > 0) return own;
    if (!has_own_test_ && is_accurate()) return SNES_CONVERGED_SNORM_RELATIVE;
  }
  const bool is_running_away = !has_own_test_ && iteration > 2 && size > 2 * last_size && contraction > 1;
  damp(snes, iteration > 1 && size > (alternates ? slow_alternation : slow_contraction) * last_size);
  return is_running_away ? SNES_DIVERGED_DTOL : SNES_CONVERGED_ITERATING;
}

}  // namespace smaphase
