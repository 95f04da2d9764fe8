#include "smaphase/solver/time/failed_solves.hpp"

#include <fmt/format.h>

#include "smaphase/petsc/queries.hpp"

namespace smaphase {
namespace {

/// A shorter step makes the cells' equations easier, but leaves the force balance as it is.
constexpr int most_linear_failures = 8;
constexpr double deepest_cut = 1e-9;

}  // namespace

void FailedSolves::note(SNES snes, double step) {
  const auto reason = petsc::reason_of(snes);
  if (reason >= 0) return;
  last_step_ = step;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) ++in_linear_solver_;
  if (count_++ > 0) return;
  first_ = reason;
  first_step_ = step;
  first_linear_ = petsc::reason_of(petsc::ksp_of(snes));
}

bool FailedSolves::is_hopeless() const {
  return in_linear_solver_ >= most_linear_failures || last_step_ < deepest_cut * first_step_;
}

std::string FailedSolves::description() const {
  const std::string cause =
      began_in_linear_solver() ? fmt::format("the linear solver failed ({}, {})",
                                             SNESConvergedReasons[first_], KSPConvergedReasons[first_linear_])
                               : fmt::format("Newton's method failed ({})", SNESConvergedReasons[first_]);
  return fmt::format("{} on a step of {:.3g} s, and steps down to {:.3g} s did not help", cause, first_step_,
                     last_step_);
}

}  // namespace smaphase
