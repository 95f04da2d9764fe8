#pragma once

#include "smaphase/solver/integrator.hpp"
#include "smaphase/solver/linear/linear_solver.hpp"
#include "smaphase/solver/newton/buckling_watch.hpp"
#include "smaphase/solver/newton/mapped_search.hpp"
#include "smaphase/solver/newton/mixed_solves.hpp"
#include "smaphase/solver/newton/newton.hpp"
#include "smaphase/solver/time/failed_solves.hpp"
#include "smaphase/solver/time/predictor.hpp"

namespace smaphase {

/// The PETSc TS with its Newton and linear solvers: our defaults first, then the user's options. It takes
/// single steps; where they end is the Integrator's concern. Everything that changes it is collective.
class TimeMethod {
 public:
  /// Throws InputError for unusable solver options. Pseudo-time ignores the options on steps, and the
  /// monitors.
  TimeMethod(const System& system, Vec state, double time, bool is_pseudo_time);
  TimeMethod(const TimeMethod&) = delete;
  TimeMethod& operator=(const TimeMethod&) = delete;

  Equations& equations() { return equations_; }
  LinearSolver& linear() { return linear_; }
  /// See Integrator::adopt_conditions(). `duration` is negligible beside the next step.
  void adopt_conditions(double duration);
  /// Call before the last step, whose error no later one mends.
  void solve_closely() { newton_.linear_tolerance().solve_closely(); }
  /// Takes a step of at most `size`, or says why it could not.
  std::optional<std::string> step(double size);
  /// Forgets the past steps.
  void restart();
  void set_time(double time);
  /// False if the method has no interpolant that suits algebraic unknowns.
  bool interpolate(double time, Vec result) const;

  double time() const;
  double next_step() const;
  double tolerance() const { return tolerances_.absolute(); }
  /// Of the last call of step().
  const FailedSolves& failed_solves() const { return failed_; }
  bool has_buckled() const { return buckling_.has_given_up(); }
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
  void after_solve();
  bool after_stage(TS ts, Vec stage);
  void set_defaults();
  void apply_options();
  void forget_step_options();
  void check_method() const;
  void set_up_solvers();
  std::string describe_failure() const;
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
  MixedSolves mixed_;
  BucklingWatch buckling_;
  std::optional<std::string> trapped_;  ///< where -fp_trap met a NaN
  bool stops_when_hopeless_ = true;
  bool is_adaptive_ = true;
  bool is_arkimex_ = false;
  bool wants_viewers_ = true;
  bool has_default_krylov_ = false;
  bool is_bdf_ = false;
  bool is_probed_ = false;  ///< the residual is then the rate; see prepare_guess(), probes_mass_matrix
  double shortest_step_ = 0;
  std::optional<double> user_first_step_;
  std::optional<double> user_longest_step_;
};

}  // namespace smaphase
