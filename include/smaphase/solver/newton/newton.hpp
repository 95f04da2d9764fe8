#pragma once

#include "smaphase/discretization/equations.hpp"
#include "smaphase/solver/newton/linear_tolerance.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// Judges the error of the displacement by its energy. A slender part that bends moves so much more than it
/// stretches that a small error in the displacement can be a large one in the stress.
class ForceBalance {
 public:
  ForceBalance(const Equations& equations, double tolerance) : equations_(equations), tolerance_(tolerance) {}

  /// Collective. `correction` is the preconditioned `residual`, after so many `iterations`.
  bool is_met(Vec residual, Vec correction, PetscInt iterations);
  /// Near buckling the preconditioner understates the error by this factor; see stability_margin().
  void set_margin(double margin) { margin_ = std::clamp(margin, 1e-3, 1.0); }
  /// Whether Newton's updates are bound to alternate, between a turn and the stretch that it leaves.
  bool alternates() const { return equations_.system().problem().kinematics == Kinematics::finite; }

 private:
  const Equations& equations_;
  double tolerance_;
  double largest_energy_ = 0;
  double margin_ = 1;
};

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
