#include "smaphase/solver/newton/equilibrium.hpp"

#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/linear/solver_choice.hpp"

namespace smaphase {
namespace {

double norm_of(Vec vector) {
  double norm = 0;
  petsc::check(VecNorm(vector, NORM_2, &norm));
  return norm;
}

/// The Jacobian's block of the displacement, wherever the equations were last linearised: the stiffness with
/// φ, θ and the law's other fields held.
petsc::OwnedMat frozen_stiffness(Equations& equations, const LinearSolver& linear) {
  const System& system = equations.system();
  const auto size = static_cast<PetscInt>(system.lattice().owned_count() * system.lattice().dimension());
  const auto work = std::make_shared<std::array<petsc::OwnedVec, 2>>(
      std::array{system.create_vector(), system.create_vector()});
  return petsc::shell_matrix(system.comm(), size, size,
                             [&equations, work, entries = linear.displacement_entries()](Vec x, Vec y) {
                               petsc::check(VecISCopy(work->front(), entries, SCATTER_FORWARD, x));
                               equations.multiply(work->front(), work->back());
                               petsc::check(VecISCopy(work->back(), entries, SCATTER_REVERSE, y));
                             });
}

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

ElasticSolver::ElasticSolver(Equations& equations, LinearSolver& linear, double tolerance)
    : equations_(equations), linear_(linear), stiffness_(frozen_stiffness(equations, linear)) {
  petsc::check(MatCreateVecs(stiffness_, update_.out(), force_.out()));
  petsc::check(KSPCreate(equations.system().comm(), ksp_.out()));
  petsc::check(KSPSetOperators(ksp_, stiffness_, stiffness_));
  petsc::check(KSPSetTolerances(ksp_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
  petsc::set_shell(petsc::pc_of(ksp_), "elasticity",
                   [&linear](Vec x, Vec y) { linear.elastic().solve(x, y); });
}

double ElasticSolver::subtract_response(Vec rows, Vec state) {
  petsc::check(VecISCopy(rows, linear_.displacement_entries(), SCATTER_REVERSE, force_));
  linear_.follow_equations();
  petsc::check(KSPSolve(ksp_, force_, update_));
  lengthen_basis_if_stagnant(ksp_);
  petsc::check(VecISAXPY(state, linear_.displacement_entries(), -1, update_));
  return norm_of(update_);
}

double ElasticSolver::correct(double time, Vec state) {
  const auto at_rest = equations_.system().create_vector();
  const auto rows = equations_.system().create_vector();
  equations_.residual(time, state, at_rest, rows);
  petsc::check(VecISCopy(rows, linear_.displacement_entries(), SCATTER_REVERSE, force_));
  if (const double imbalance = norm_of(force_); imbalance == 0 || !std::isfinite(imbalance)) return imbalance;
  equations_.linearize(state, at_rest, 0);
  return subtract_response(rows, state);
}

petsc::OwnedVec ElasticSolver::velocity(double time, double instant, Vec state) {
  const System& system = equations_.system();
  const auto at_rest = system.create_vector();
  const auto before = system.create_vector();
  const auto after = system.create_vector();
  auto moved = petsc::copy_of(state);
  system.predict({time + instant}, moved);
  equations_.residual(time + instant, moved, at_rest, after);
  equations_.residual(time, state, at_rest, before);
  equations_.linearize(state, at_rest, 0);
  petsc::check(VecAXPY(after, -1, before));
  subtract_response(after, moved);
  petsc::check(VecAXPBY(moved, -1 / instant, 1 / instant, state));
  return moved;
}

bool ElasticSolver::balance(double time, Vec state) {
  constexpr int most_iterations = 30;
  // Near buckling, the rounding of the logarithmic strain moves a slender part.
  const double rounding = equations_.system().problem().kinematics == Kinematics::small ? 1e-12 : 1e-6;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const double change = correct(time, state);
    if (!std::isfinite(change)) return false;
    if (change <= rounding + 1e-7 * norm_of(state)) return true;
  }
  return false;
}

void follow_the_ambient(const System& system, double time, Vec state) {
  const Thermal& thermal = system.problem().thermal;
  const int theta = system.unknowns().theta;
  const petsc::WriteView values(state);
  system.lattice().for_each(system.lattice().owned_cells(), [&](const Index& cell) {
    values[system.entry_of(cell) + theta] = system.geometry().solid[0][system.lattice().offset(cell)] *
                                            (thermal.ambient(time) - thermal.initial) /
                                            system.unknowns().scales[theta];
  });
}

bool is_undeformed(const System& system, Vec state) {
  double largest = 0;
  for (int axis = 0; axis < system.lattice().dimension() && largest == 0; ++axis)
    petsc::check(VecStrideNorm(state, axis, NORM_INFINITY, &largest));
  return largest == 0;
}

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
