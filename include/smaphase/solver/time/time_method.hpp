#pragma once

#include "smaphase/solver/integrator.hpp"
#include "smaphase/solver/linear/linear_solver.hpp"
#include "smaphase/solver/newton/mapped_search.hpp"
#include "smaphase/solver/newton/newton.hpp"
#include "smaphase/solver/time/failed_solves.hpp"
#include "smaphase/solver/time/predictor.hpp"
#include "smaphase/solver/time/step_control.hpp"

namespace smaphase {

/// The PETSc TS with its Newton and linear solvers: our defaults first, then the user's options. It takes
/// single steps; where they end is the Integrator's concern. Everything that changes it is collective.
class TimeMethod {
 public:
  /// Throws InputError for unusable solver options. Pseudo-time ignores the options on steps, and the
  /// monitors.
  TimeMethod(const System& system, Vec state, const TimeSpan& span);
  TimeMethod(const TimeMethod&) = delete;
  TimeMethod& operator=(const TimeMethod&) = delete;

  Equations& equations() { return equations_; }
  LinearSolver& linear() { return linear_; }
  /// See Integrator::adopt_conditions(). `duration` is negligible beside the next step.
  void adopt_conditions(double duration);
  /// Call before the last step, whose error no later one mends.
  void solve_closely() { newton_.linear_tolerance().solve_closely(); }
  void balance_closely(bool closely) { newton_.balance_closely(closely); }

  enum class Result { taken, failed, needs_descent };
  /// Takes a step of at most `size`, or asks for descend(). See StepControl for the `resolution`.
  Result step(double size, double resolution);
  /// Why the last step failed.
  std::string failure() const;
  /// A step of `duration` from the state, which is that of time `from`; see smaphase::descend().
  StepControl::Descended descend(double from, double duration);
  /// Forgets the past steps. The loads must be linear for an `instant`, which is far shorter than a step.
  void restart(double instant);
  void set_time(double time);
  /// False if the method has no interpolant that suits algebraic unknowns.
  bool interpolate(double time, Vec result) const;
  /// Makes the cells of a state from interpolate() obey their law. `time` + `instant` must lie in the step
  /// too.
  void correct(double time, double instant, Vec state);

  double time() const;
  double next_step() const;
  double tolerance() const { return tolerances_.absolute(); }
  double curve_tolerance() const { return tolerances_.of_curves(); }
  /// Of the last call of step().
  const FailedSolves& failed_solves() const { return failed_; }
  const StepControl& control() const { return *control_; }
  bool is_adaptive() const { return is_adaptive_; }
  bool has_interpolant() const { return is_bdf_; }
  bool takes_hidden_step() const { return is_arkimex_; }
  double shortest_step() const { return shortest_step_; }
  std::optional<double> user_first_step() const { return user_first_step_; }
  std::optional<double> user_longest_step() const { return user_longest_step_; }
  long most_steps() const;
  /// The counts of iterations and of lost steps.
  SolverStatistics statistics() const;
  void view_from_options() const;

 private:
  static TimeMethod& behind(TS ts);
  void set_callbacks();
  void residual(TS ts, double time, Vec state, Vec rate, Vec result);
  void prepare_guess(Vec guess);
  void linearize(Vec state, Vec rate, double shift);
  void after_solve();
  void find_rate(Vec state, Vec rate);
  bool after_stage(TS ts, double time, Vec stage);
  void stop(TSConvergedReason reason);
  void set_defaults();
  void apply_options();
  void forget_step_options();
  void check_method() const;
  void set_up_solvers();
  void monitor();

  Vec state_;
  Equations equations_;
  LinearSolver linear_;
  Tolerances tolerances_;
  NewtonTest newton_;
  petsc::Handle<TS, TSDestroy> ts_;
  SNES snes_ = nullptr;
  TS stepping_ = nullptr;  ///< `ts_`, or the copy with which ARKIMEX starts
  std::optional<double> stage_time_;
  FailedSolves failed_;
  std::optional<MappedSearch> search_;
  std::optional<Predictor> predictor_;  ///< with that search and BDF
  std::unique_ptr<StepControl> control_;
  petsc::OwnedVec last_iterate_;  ///< for linearize()
  double cut_after_failure_ = 0;
  std::string error_;                   ///< of PETSc, in the last step
  std::optional<std::string> trapped_;  ///< where -fp_trap met a NaN
  bool stops_when_hopeless_ = true;
  bool is_adaptive_ = true;
  bool is_arkimex_ = false;
  bool wants_viewers_ = true;
  bool has_default_krylov_ = false;
  bool is_bdf_ = false;
  bool is_probed_ = false;  ///< the residual is then the rate; see find_rate(), probes_mass_matrix
  double shortest_step_ = 0;
  std::optional<double> user_first_step_;
  std::optional<double> user_longest_step_;
};

}  // namespace smaphase
