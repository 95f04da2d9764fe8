#pragma once

#include <functional>
#include <memory>

#include "smaphase/discretization/system.hpp"
#include "smaphase/solver/stability/instability.hpp"

namespace smaphase {

class ElasticResponse;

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
  double first_step = 0;        ///< 0 lets the integrator choose
  bool is_pseudo_time = false;  ///< its steps draw no curve, and the options on steps do not apply
  bool is_pilot = false;        ///< likewise, but it follows the load's corners, and at a looser tolerance
};

/// One PETSc TS on the monolithic residual, configured from the options database (all but -ts_max_time,
/// which is the span's end). Steps land on every corner of the load. Everything here is collective.
class Integrator {
 public:
  /// Advances `state`, which must outlive the integrator. Throws InputError for unusable solver options.
  Integrator(System& system, Vec state, const TimeSpan& span);
  ~Integrator();

  /// For the start of a run: brings the state into equilibrium with the loads, as slow, isothermal loading
  /// would. `goes_on` is told the share of that loading after each of its steps. If it says no, so does this,
  /// and a later call can go on from the state. With inertia that is the first one again. Throws SolverError.
  bool equilibrate(const std::function<bool(double)>& goes_on = {});

  /// For before the first step. It must not outlive the integrator.
  ElasticResponse elastic_response(double from, double to);

  /// Lets a saved state jump, with no time for heat to flow, to this problem's supports and loads and to
  /// this tolerance; for the start of a continued run. Throws SolverError.
  void adopt_conditions();
  /// Takes one accepted step. Throws SolverError, which says where, why and what to try, and leaves the
  /// last good state.
  void step();
  /// Where the specimen has buckled or snapped since the last call. Such a step needs
  /// Ledger::advance_over_snap().
  std::vector<Instability> take_instabilities();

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

  bool preload(const std::function<bool(double)>& goes_on);

  std::unique_ptr<Stepper> stepper_;  ///< null during a preload, and after an error in it on one rank
  SolverStatistics before_steps_;     ///< the work of a preload, but for its steps
};

}  // namespace smaphase
