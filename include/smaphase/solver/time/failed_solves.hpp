#pragma once

#include <petscsnes.h>

#include <optional>
#include <string>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The Newton solves that were lost in the attempts at one time step.
class FailedSolves {
 public:
  /// Call after each solve.
  void note(SNES snes, double step);

  bool any() const { return count_ > 0; }
  int in_linear_solver() const { return in_linear_solver_; }
  bool began_in_linear_solver() const { return first_ == SNES_DIVERGED_LINEAR_SOLVE; }
  /// Whether the step has been cut so far that a shorter one cannot be the cure.
  bool is_hopeless() const;
  /// Names the first cause. Later ones, such as an overflow in a tiny step, follow from it.
  std::string description() const;

 private:
  int count_ = 0;
  int in_linear_solver_ = 0;
  SNESConvergedReason first_ = SNES_CONVERGED_ITERATING;
  KSPConvergedReason first_linear_ = KSP_CONVERGED_ITERATING;
  double first_step_ = 0;
  double last_step_ = 0;
};

/// Collective. The first unknown whose entry is not finite, and where it is.
std::optional<std::string> first_not_finite(const System& system, Vec vector);

/// Collective. Honours -ts_view_solution, in SI rather than the solver's scaled unknowns.
void view_solution(const System& system, Vec state);

}  // namespace smaphase
