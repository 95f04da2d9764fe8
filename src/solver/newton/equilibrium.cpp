#include "smaphase/solver/newton/equilibrium.hpp"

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

}  // namespace

ElasticSolver::ElasticSolver(Equations& equations, LinearSolver& linear)
    : equations_(equations), linear_(linear), stiffness_(frozen_stiffness(equations, linear)) {
  petsc::check(MatCreateVecs(stiffness_, update_.out(), force_.out()));
  petsc::check(KSPCreate(equations.system().comm(), ksp_.out()));
  petsc::check(KSPSetOperators(ksp_, stiffness_, stiffness_));
  petsc::check(KSPSetTolerances(ksp_, 1e-6, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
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

}  // namespace smaphase
