#include "smaphase/solver/equilibrium.hpp"

#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/detail/queries.hpp"

namespace smaphase {
namespace {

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

double norm_of(Vec vector) {
  double norm = 0;
  petsc::check(VecNorm(vector, NORM_2, &norm));
  return norm;
}

/// Restarted GMRES stagnates on a motion that the coarse levels lack, such as two prongs that bend apart. A
/// basis this long stays orthogonal only with a second pass of Gram-Schmidt.
void lengthen_basis(KSP ksp) {
  petsc::check(KSPGMRESSetRestart(ksp, 200));
  petsc::check(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
}

/// Newton's method on the displacement alone. With small kinematics it is nearly linear.
bool balance_forces(Equations& equations, LinearSolver& linear, double time, Vec state) {
  constexpr int most_iterations = 30;
  const System& system = equations.system();
  // Near buckling, the rounding of the logarithmic strain moves a slender part.
  const double rounding = system.problem().kinematics == Kinematics::small ? 1e-12 : 1e-6;
  IS entries = linear.displacement_entries();
  const auto at_rest = system.create_vector();
  const auto rows = system.create_vector();
  const auto stiffness = detail::frozen_stiffness(equations, linear);
  petsc::OwnedVec force;
  petsc::OwnedVec update;
  petsc::check(MatCreateVecs(stiffness, update.out(), force.out()));
  petsc::OwnedKSP ksp;
  petsc::check(KSPCreate(system.comm(), ksp.out()));
  petsc::check(KSPSetOperators(ksp, stiffness, stiffness));
  petsc::check(KSPSetTolerances(ksp, 1e-6, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
  petsc::set_shell(petsc::detail::pc_of(ksp), "elasticity",
                   [&](Vec x, Vec y) { linear.elastic().solve(x, y); });

  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    equations.residual(time, state, at_rest, rows);
    petsc::check(VecISCopy(rows, entries, SCATTER_REVERSE, force));
    const double imbalance = norm_of(force);
    if (imbalance == 0 || !std::isfinite(imbalance)) return imbalance == 0;
    equations.linearize(state, at_rest, 0);
    linear.follow_equations();
    petsc::check(KSPSolve(ksp, force, update));
    if (petsc::detail::reason_of(ksp) == KSP_DIVERGED_ITS) lengthen_basis(ksp);
    const double change = norm_of(update);
    if (!std::isfinite(change)) return false;
    petsc::check(VecISAXPY(state, entries, -1, update));
    if (change <= rounding + 1e-7 * norm_of(state)) return true;
  }
  return false;
}

/// Applies the loads bit by bit, so that a large deflection is found on the branch that leads to it.
bool load_gradually(Equations& equations, LinearSolver& linear, detail::BucklingWatch& buckling,
                    bool follows_buckling, double time, Vec state) {
  constexpr double largest_turn = 0.3;
  constexpr double least_increment = 1e-10;
  const System& system = equations.system();
  double turn = largest_turn;
  for (const auto& condition : system.boundary().conditions())
    if (condition.kind.action == detail::Action::rotation)
      turn = std::max(turn, std::abs(condition.history(time)));
  const auto last = petsc::copy_of(state);
  Planes before(system.lattice(), system.unknowns().count);
  Planes after = before;
  const auto stride = system.create_vector();
  const auto last_stride = system.create_vector();
  double share = 0;
  for (double increment = largest_turn / turn; share < 1 && increment > least_increment;) {
    const double next = std::min(share + increment, 1.0);
    equations.set_load_share(next);
    system.follow_the_supports({time, next}, state);
    const bool is_balanced = balance_forces(equations, linear, time, state);
    system.gather(state, after);
    const double change = is_balanced ? detail::largest_gradient_between(system, before, after) : 1;
    petsc::check(VecWAXPY(stride, -1, last, state));
    petsc::check(VecNormalize(stride, nullptr));
    double alignment = 0;
    petsc::check(VecDot(stride, last_stride, &alignment));
    // A path that turns sharply may have jumped to the mirror image of its branch.
    const bool swerves = follows_buckling && share > 0 && alignment < 0.7 && increment > 1e-4 * share &&
                         !buckling.has_given_up();
    if (change > 1.2 * largest_turn || swerves ||
        buckling.rejects(equations, linear, state, next - share, follows_buckling)) {
      petsc::check(VecCopy(last, state));
      increment *= std::clamp(largest_turn / change, 0.1, 0.5);
      continue;
    }
    share = next;
    system.follow_the_supports({time, share}, state);
    linear.settle(state);
    petsc::check(VecCopy(stride, last_stride));
    petsc::check(VecCopy(state, last));
    std::swap(before, after);
    increment = std::min((change < largest_turn / 2 ? 2 : 1) * increment, largest_turn / turn);
  }
  equations.set_load_share(1);
  return share == 1;
}

/// The smooth guess is in balance for a small stretch or twist. For any other motion it would be a shock.
bool starts_displaced(const System& system, double time) {
  const Problem& problem = system.problem();
  const auto is_displaced = [&](const detail::Condition& one) {
    return one.kind.is_motion() && one.history(time) != 0;
  };
  return (problem.kinematics == Kinematics::finite || (problem.may_bend() && !problem.has_end_load())) &&
         std::ranges::any_of(system.boundary().conditions(), is_displaced);
}

bool is_undeformed(const System& system, Vec state) {
  double largest = 0;
  for (int axis = 0; axis < system.lattice().dimension() && largest == 0; ++axis)
    petsc::check(VecStrideNorm(state, axis, NORM_INFINITY, &largest));
  return largest == 0;
}

}  // namespace

void make_consistent(Equations& equations, LinearSolver& linear, double time, Vec state) {
  detail::BucklingWatch buckling;
  detail::make_consistent(equations, linear, buckling, time, state);
}

void detail::make_consistent(Equations& equations, LinearSolver& linear, BucklingWatch& buckling, double time,
                             Vec state) {
  const System& system = equations.system();
  if (system.problem().thermal.isothermal) follow_the_ambient(system, time, state);
  system.follow_the_electrodes(time, state);
  if (system.problem().inertia) {
    if (!starts_displaced(system, time) || !is_undeformed(system, state))
      return system.follow_the_end(time, state);
    linear.linearize(state, system.create_vector(), 0);  // takes the mass out of the preconditioner
  }
  const auto before = petsc::copy_of(state);
  const bool is_finite = system.problem().kinematics == Kinematics::finite;
  if (!is_finite || !is_undeformed(system, state)) {
    system.follow_the_end(time, state);
    if (balance_forces(equations, linear, time, state)) return;
  }
  for (const bool follows_buckling : {true, false}) {
    if (!is_finite) break;
    petsc::check(VecCopy(before, state));
    for (int axis = 0; axis < system.lattice().dimension(); ++axis)
      petsc::check(VecStrideSet(state, axis, 0));
    linear.settle(state);
    buckling = {};
    if (load_gradually(equations, linear, buckling, follows_buckling, time, state)) return;
  }
  petsc::check(VecCopy(before, state));
  throw SolverError(fmt::format(
      "no displacement balances the load at t = {:g} s. Start from a smaller load, or check that the "
      "compliance stays positive{}",
      time, is_finite ? " and that the load makes nothing buckle or snap" : ""));
}

}  // namespace smaphase
