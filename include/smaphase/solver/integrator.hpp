#pragma once

#include <memory>
#include <string>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

struct SolverStatistics {
  long steps = 0;
  long rejected_steps = 0;  ///< by the error estimate
  long failed_solves = 0;   ///< Newton solves that did not converge
  long newton_iterations = 0;
  long linear_iterations = 0;
  double solve_seconds = 0;  ///< time stepping with preconditioner set-up
};

struct TimeSpan {
  double start = 0;
  double end = 0;
  double first_step = 0;  ///< 0 lets the integrator choose
};

/// One PETSc TS on the monolithic residual, configured from the options database (all but -ts_max_time,
/// which is the span's end). Steps land on every corner of the load. Everything here is collective.
class Integrator {
 public:
  /// Advances `state`, which must outlive the integrator. Throws InputError for unusable solver options.
  Integrator(System& system, Vec state, const TimeSpan& span);
  ~Integrator();

  /// Brings the displacement into equilibrium with the load and the other fields; for the start of a
  /// run. Throws SolverError.
  void equilibrate();
  /// Lets a saved state jump, with no time for heat to flow, to this problem's supports and loads and to
  /// this tolerance; for the start of a continued run. Throws SolverError.
  void adopt_conditions();
  /// Takes one accepted step. Throws SolverError, which says where, why and what to try, and leaves the
  /// last good state.
  void step();
  /// Whether a perfect specimen has stayed in an unstable shape past an elastic buckling load, which only
  /// finite kinematics can tell.
  bool has_buckled() const;

  bool finished() const;
  /// Whether -ts_max_steps has been reached.
  bool out_of_steps() const;

  double time() const;
  double next_step_size() const;
  /// -ts_atol, or the default that stands for it.
  double tolerance() const;
  /// The state at a time within the last step.
  void interpolate(double time, Vec result) const;
  /// Of this integrator alone.
  SolverStatistics statistics() const;
  /// Honours -ts_view.
  void view_from_options() const;

 private:
  struct Stepper;
  std::unique_ptr<Stepper> stepper_;
};

}  // namespace smaphase
