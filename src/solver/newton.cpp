#include "smaphase/solver/newton.hpp"

#include <algorithm>

#include "smaphase/petsc/callback.hpp"
#include "smaphase/petsc/database.hpp"

namespace smaphase {
namespace {

// In units of the error allowed in one step. Looser values let the predictor amplify what Newton leaves
// behind, and the step size then shrinks to follow that noise.
constexpr double allowed_error = 0.15;
constexpr double negligible_update = 1e-2;
/// An inexact linear solve gains no more than this, whatever the residual suggests.
constexpr double best_contraction = 0.02;

}  // namespace

void NewtonTest::configure(SNES snes) {
  SNESLineSearch search = nullptr;
  petsc::check(SNESGetLineSearch(snes, &search));
  petsc::check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  const bool has_own_test = petsc::option_text("-snes_rtol") || petsc::option_text("-snes_atol") ||
                            petsc::option_text("-snes_stol");
  petsc::check(SNESSetTolerances(snes, 1e-14, 1e-8, 1e-12, has_own_test ? 25 : 12, PETSC_DEFAULT));
  if (has_own_test) return;
  petsc::check(SNESSetConvergenceTest(
      snes,
      [](SNES self, PetscInt iteration, PetscReal /*state*/, PetscReal /*update*/, PetscReal residual,
         SNESConvergedReason* reason, void* test) {
        return petsc::callback(
            [&] { *reason = static_cast<NewtonTest*>(test)->judge(self, iteration, residual); });
      },
      this, nullptr));
}

SNESConvergedReason NewtonTest::judge(SNES snes, PetscInt iteration, double residual) {
  if (!std::isfinite(residual)) return SNES_DIVERGED_FNORM_NAN;
  if (residual == 0) return SNES_CONVERGED_FNORM_ABS;
  const double contraction = std::max(residual / std::exchange(last_residual_, residual), best_contraction);
  if (iteration == 0) return SNES_CONVERGED_ITERATING;

  Vec update = nullptr;
  Vec state = nullptr;
  petsc::check(SNESGetSolutionUpdate(snes, &update));
  petsc::check(SNESGetSolution(snes, &state));
  const double size = tolerances_.size_of_update(update, state);
  const double last_size = std::exchange(last_update_, size);
  if (size < negligible_update || (contraction < 1 && size * contraction / (1 - contraction) < allowed_error))
    return SNES_CONVERGED_SNORM_RELATIVE;
  const bool is_running_away = iteration > 2 && size > 2 * last_size && contraction > 1;
  return is_running_away ? SNES_DIVERGED_DTOL : SNES_CONVERGED_ITERATING;
}

}  // namespace smaphase
