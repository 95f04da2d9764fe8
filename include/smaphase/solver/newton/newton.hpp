#pragma once

#include "smaphase/solver/newton/force_balance.hpp"
#include "smaphase/solver/newton/linear_tolerance.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// Stops Newton's method once its remaining error is small beside the error allowed in a time step.
class NewtonTest {
 public:
  explicit NewtonTest(Tolerances& tolerances) : tolerances_(tolerances) {}

  /// Sets the defaults. PETSc's own test judges the error when the options give one of its tolerances.
  void configure(SNES snes);
  /// Also holds the forces to the tolerance, by the energy of their error. Call it first.
  void judge_forces(const Equations& equations) { forces_.emplace(equations, tolerances_.absolute()); }
  void set_stability_margin(double margin) {
    if (forces_) forces_->set_margin(margin);
  }
  /// For a step whose forces will be read, as at a peak of the load.
  void balance_closely(bool closely) {
    if (forces_) forces_->solve_closely(closely);
  }
  /// This test fits it to each update, once it has taken the solver over.
  LinearTolerance& linear_tolerance() { return linear_tolerance_; }

 private:
  SNESConvergedReason judge(SNES snes, PetscInt iteration, double residual, SNESConvergedReason own);
  bool reverses_last_step(Vec update);
  void damp(SNES snes, bool is_cycling);
  double error_left(SNES snes, Vec state);

  Tolerances& tolerances_;
  std::optional<ForceBalance> forces_;
  LinearTolerance linear_tolerance_;
  bool are_forces_balanced_ = true;
  std::vector<float> first_update_;
  double last_residual_ = 0;
  double last_update_ = 0;
  double earlier_update_ = 0;
  double first_size_ = HUGE_VAL;  ///< of the last solve's first update
  bool has_own_test_ = false;
  bool is_damped_ = false;
};

}  // namespace smaphase
