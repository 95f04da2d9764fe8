#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/newton/equilibrium.hpp"

namespace smaphase {
namespace {

constexpr int most_iterations = 30;
constexpr double settled_update = 1e-2;

void copy_velocity(const Unknowns& unknowns, Vec from, Vec to) {
  const petsc::ReadView old(from);
  const petsc::WriteView values(to);
  for (std::size_t node = 0; node < values.size(); node += unknowns.count)
    for (int field = unknowns.velocity; field < unknowns.phi; ++field)
      values[node + field] = old[node + field];
}

}  // namespace

void jump_to_conditions(Equations& equations, LinearSolver& linear, KSP ksp, Tolerances& tolerances,
                        double time, double duration, Vec state) {
  const System& system = equations.system();
  const auto saved = petsc::copy_of(state);
  const auto rate = system.create_vector();
  const auto rows = system.create_vector();
  const auto update = system.create_vector();
  // The velocity sits the jump out: no node drifts, and a grip that moves one gives it no lasting speed.
  copy_velocity(system.unknowns(), system.create_vector(), state);
  const auto before = petsc::copy_of(state);
  equations.set_trial_time(0);
  system.predict({time}, state);
  system.make_consistent(time, state);
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    petsc::check(VecWAXPY(rate, -1, before, state));
    petsc::check(VecScale(rate, 1 / duration));
    equations.residual(time, state, rate, rows);
    linear.linearize(state, rate, 1 / duration);
    petsc::check(KSPSetOperators(ksp, linear.jacobian(), linear.jacobian()));
    petsc::check(KSPSolve(ksp, rows, update));
    reason = petsc::reason_of(ksp);
    if (reason < 0) break;
    petsc::check(VecAXPY(state, -1, update));
    if (tolerances.size_of_update(update, state) < settled_update)
      return copy_velocity(system.unknowns(), saved, state);
  }
  petsc::check(VecCopy(saved, state));
  throw SolverError(
      fmt::format("the state at t = {:.9g} s could not be brought into balance with this run's conditions: "
                  "{}. Change them less at once, or try the direct solver preset",
                  time,
                  reason < 0 ? fmt::format("the linear solver failed ({})", KSPConvergedReasons[reason])
                             : "Newton's method did not converge"));
}

}  // namespace smaphase
