#include "smaphase/solver/newton/newton.hpp"

#include <algorithm>

#include "smaphase/core/pack.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"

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
  SNESLineSearch search = petsc::line_search_of(snes);
  if (petsc::has_type(search, petsc::plain_search, petsc::in_place_search)) return 1;
  PetscReal share = 1;
  petsc::check(SNESLineSearchGetLambda(search, &share));
  return std::clamp(std::abs(share), 1e-12, 1.0);
}

bool gives_own_test() {
  return petsc::option_text("-snes_rtol") || petsc::option_text("-snes_atol") ||
         petsc::option_text("-snes_stol");
}

/// Makes Newton's method take full steps, but for its damping.
void take_plain_steps(SNES snes) {
  // The search in place finds only the norms that our test needs, and has no options.
  const bool needs_basic =
      gives_own_test() || petsc::option_text("-snes_type") || !petsc::gives_only("-snes_linesearch", {});
  SNESLineSearch search = petsc::line_search_of(snes);
  needs_basic ? petsc::check(SNESLineSearchSetType(search, petsc::plain_search))
              : petsc::search_in_place(search);
}

}  // namespace

void NewtonTest::configure(SNES snes) {
  take_plain_steps(snes);
  has_own_test_ = gives_own_test();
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
  const petsc::ReadView values(update);
  first_update_.resize(values.size());
  Pack sum{};
  for (std::size_t at = 0; at + pack_width <= values.size(); at += pack_width) {
    sum += load(&values[at]) * load_single(&first_update_[at]);
    store_single(&first_update_[at], load(&values[at]));
  }
  double overlap = sum_of(sum);
  for (std::size_t at = values.size() / pack_width * pack_width; at < values.size(); ++at)
    overlap += values[at] * std::exchange(first_update_[at], static_cast<float>(values[at]));
  overlap = petsc::reduced(PetscObjectComm(reinterpret_cast<PetscObject>(update)), overlap);
  return overlap < 0;
}

/// The residual's norm is a poor guide: its rows differ in scale, and a cell on the wrong side of a threshold
/// hardly shows in it. The preconditioner turns it into an error.
double NewtonTest::error_left(SNES snes, Vec state) {
  Vec residual = nullptr;
  Vec spent_update = nullptr;
  petsc::check(SNESGetFunction(snes, &residual, nullptr, nullptr));
  petsc::check(SNESGetSolutionUpdate(snes, &spent_update));
  petsc::check(PCApply(petsc::pc_of(petsc::ksp_of(snes)), residual, spent_update));
  PetscInt iterations = 0;
  petsc::check(SNESGetIterationNumber(snes, &iterations));
  are_forces_balanced_ = !forces_ || forces_->is_met(residual, spent_update, iterations);
  return tolerances_.size_of_update(spent_update, state);
}

/// Full steps can cycle for ever across a threshold, or across the steep middle of the orientation.
void NewtonTest::damp(SNES snes, bool is_cycling) {
  if (is_cycling == std::exchange(is_damped_, is_cycling)) return;
  SNESLineSearch search = petsc::line_search_of(snes);
  PetscReal damping = 1;
  petsc::check(SNESLineSearchGetDamping(search, &damping));
  petsc::check(SNESLineSearchSetDamping(search, is_cycling ? damping / 2 : damping * 2));
}

SNESConvergedReason NewtonTest::judge(SNES snes, PetscInt iteration, double residual,
                                      SNESConvergedReason own) {
  const double least_ratio = std::max(best_contraction, linear_tolerance_.end_fit());
  if (!std::isfinite(residual)) return petsc::residual_not_finite;
  if (residual == 0) return SNES_CONVERGED_FNORM_ABS;
  const double contraction = residual / std::exchange(last_residual_, residual);
  if (iteration == 0) {
    damp(snes, false);
    if (forces_) linear_tolerance_.limit_to(forces_->linear_tolerance());
    if (!has_own_test_) linear_tolerance_.fit_to_update(first_size_);
    last_update_ = std::numeric_limits<double>::infinity();
    return SNES_CONVERGED_ITERATING;
  }

  Vec update = nullptr;
  Vec state = nullptr;
  petsc::check(SNESGetSolutionUpdate(snes, &update));
  petsc::check(SNESGetSolution(snes, &state));
  const Tolerances::Update last = tolerances_.measure(update, state);
  const double size = last.size / share_left_by_search(snes);
  if (iteration == 1) first_size_ = size;
  const double earlier_size = std::exchange(earlier_update_, last_update_);
  const bool alternates = forces_ && forces_->alternates();
  const double last_size = std::max(std::exchange(last_update_, size), alternates ? earlier_size : 0);
  // With an obstacle the zigzag can last three steps, in which no update need reverse the one before.
  const bool needs_check =
      (iteration > 1 || tolerances_.has_obstacle() || reverses_last_step(update)) && size > allowed_error;
  const auto is_enough = [&](double ratio) {
    return ratio < 1 && size * ratio / (1 - ratio) < allowed_error;
  };
  double left = size * std::max(contraction, least_ratio);
  const auto is_accurate = [&] {
    if (size >= negligible_update && !is_enough(std::max(contraction, least_ratio))) return false;
    if (!needs_check && !forces_) return true;
    left = error_left(snes, state);
    return (!needs_check || is_enough(left / size)) && are_forces_balanced_;
  };
  if (last.near_the_ends < settled_share) {
    if (own > 0) return own;
    if (!has_own_test_) {
      if (is_accurate()) return SNES_CONVERGED_SNORM_RELATIVE;
      linear_tolerance_.fit_to_update(left);
    }
  }
  // The updates may well grow before they settle, while cells find their side of a threshold or near
  // buckling.
  constexpr int patience = 8;
  const bool is_near_buckling = forces_ && forces_->is_near_buckling();
  if (is_near_buckling && iteration <= patience) return SNES_CONVERGED_ITERATING;
  const bool is_running_away = !has_own_test_ && iteration > (tolerances_.has_obstacle() ? patience : 2) &&
                               size > 2 * last_size && contraction > 1;
  damp(snes, iteration > 1 && size > (alternates ? slow_alternation : slow_contraction) * last_size);
  return is_running_away ? SNES_DIVERGED_DTOL : SNES_CONVERGED_ITERATING;
}

}  // namespace smaphase
