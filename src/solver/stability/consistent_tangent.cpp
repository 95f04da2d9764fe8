#include "smaphase/solver/stability/consistent_tangent.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/newton/force_balance.hpp"

namespace smaphase {
namespace {

/// The cells follow by so much less than they would. This leaves a flat plateau a hundredth of the elastic
/// modulus, so that a band or a neck, which the law's viscosity carries, does not count as buckling.
constexpr double followed_share = 0.99;

/// Collective. Whether more than a trace of the stress is compression or shear.
bool is_compressed(const Equations& equations) {
  const System& system = equations.system();
  const int dimension = system.lattice().dimension();
  Pack pulled{};
  Pack rest{};
  for (int c = 0; c < tensor_size(dimension); ++c)
    for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
      const Pack stress = load(equations.point().stress[c] + at);
      const Pack tension = c < dimension ? positive_part(stress) : Pack{};
      pulled += tension * tension;
      rest += (stress - tension) * (stress - tension);
    });
  return petsc::reduced(system.comm(), sum_of(rest) - 0.03 * sum_of(pulled)) > 0;
}

/// Whether the only loads are moments on plates that nothing holds. As Ziegler showed, they allow no second
/// equilibrium, though the symmetric part of the tangent may turn negative.
bool is_bent_by_a_free_moment(const Equations& equations) {
  const Supports& supports = equations.system().supports();
  const auto is_free_moment = [&](const Condition& condition) {
    return condition.kind.action == Action::moment &&
           std::ranges::count(supports.plate_on(supports.patch_number(condition.region))->motions,
                              Plate::unheld) == 6;
  };
  const auto is_idle = [&](const Condition& condition) { return condition.history(equations.time()) == 0; };
  return equations.system().problem().body_force == Vector3{} &&
         !std::ranges::all_of(supports.conditions(), is_idle) &&
         std::ranges::all_of(supports.conditions(),
                             [&](const Condition& one) { return is_idle(one) || is_free_moment(one); });
}

std::array<petsc::OwnedVec, 2> two_vectors_for(const System& system, IS entries) {
  PetscInt size = 0;
  petsc::check(ISGetLocalSize(entries, &size));
  petsc::OwnedVec vector;
  petsc::check(VecCreateMPI(system.comm(), size, PETSC_DETERMINE, vector.out()));
  return {petsc::copy_of(vector), std::move(vector)};
}

}  // namespace

ConsistentTangent::ConsistentTangent(Equations& equations, LinearSolver& linear)
    : equations_(equations),
      linear_(linear),
      system_(equations.system()),
      rows_(system_.create_vector()),
      direction_(system_.create_vector()),
      product_(system_.create_vector()),
      of_displacement_(two_vectors_for(system_, linear.displacement_entries())),
      of_cells_(two_vectors_for(system_, linear.cell_entries())) {
  linear.cell_solver();
}

bool ConsistentTangent::may_buckle() const {
  return !is_bent_by_a_free_moment(equations_) && is_compressed(equations_);
}

double ConsistentTangent::size_of(Vec motion) {
  return largest_gradient_between(system_, system_.gathered(motion),
                                  Planes(system_.lattice(), system_.lattice().dimension()));
}

/// Solves for the cells' rows in of_cells_[0], and puts `factor` times that into the cells of `result`.
void ConsistentTangent::solve_cells(double factor, Vec result) {
  linear_.cell_solver().solve(of_cells_[0], of_cells_[1]);
  petsc::check(VecScale(of_cells_[1], factor));
  petsc::check(VecISCopy(result, linear_.cell_entries(), SCATTER_FORWARD, of_cells_[1]));
}

/// The displacement that the preconditioner gives for the forces in `rows_`, with the cells following it.
void ConsistentTangent::precondition(Vec result) {
  const auto& [forces, motion] = of_displacement_;
  petsc::check(VecISCopy(rows_, linear_.displacement_entries(), SCATTER_REVERSE, forces));
  linear_.displacement_solver().solve_aside(forces, motion);
  petsc::check(VecZeroEntries(result));
  petsc::check(VecISCopy(result, linear_.displacement_entries(), SCATTER_FORWARD, motion));
  equations_.multiply_coupling(motion, of_cells_[0]);
  solve_cells(-followed_share, result);
}

/// Adds the response to `rows_` to `solution`. True if it ends at a `direction_` of negative curvature.
bool ConsistentTangent::iterate(double tolerance, double radius, Vec solution) {
  // A preconditioner that is as unstable as the tangent hides that from the first iterations.
  constexpr int fewest_iterations = 3;
  constexpr int most_iterations = 60;
  constexpr double balanced_share = 2e-3;  // of the elastic energy
  const double energy = petsc::reduced(system_.comm(), equations_.point().elastic_energy);
  double first = 0;
  double last = 0;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    precondition(product_);
    const double left = work_of(equations_, rows_, product_);
    if (iteration == 0) first = std::abs(left);
    const double enough = iteration < fewest_iterations ? 1e-6 : tolerance;
    if (!(std::abs(left) > enough * enough * first)) break;
    petsc::check(VecAYPX(direction_, iteration > 0 ? left / last : 0, product_));
    last = left;
    equations_.multiply(direction_, product_);
    const double curvature = work_of(equations_, product_, direction_);
    const double reach = std::isinf(radius) ? radius : (radius - size_of(solution)) / size_of(direction_);
    if (curvature < 0 && std::isinf(radius)) return true;
    // Far from balance, as with the stretch that a turn has left, the curvature is not to be trusted.
    if (curvature < 0 && iteration > 0 && first > balanced_share * energy) return false;
    const double share = curvature > 0 ? std::min(left / curvature, reach) : reach;
    petsc::check(VecAXPY(solution, share, direction_));
    if (share == reach) return curvature < 0;
    petsc::check(VecAXPY(rows_, -share, product_));
  }
  return false;
}

bool ConsistentTangent::find_unstable_mode(Vec mode) {
  // The iteration cannot shrink the share of an unstable mode in the load, and soft modes have large shares.
  constexpr double tolerance = 0.05;
  {
    const petsc::WriteView rows(rows_);
    system_.lattice().for_each_node([&](const Index& node) {
      const auto at = system_.lattice().offset(node);
      const double share = system_.supports().plate_at(node) < 0 ? system_.geometry().share[0][at] : 0;
      for (int axis = 0; axis < system_.lattice().dimension(); ++axis)
        rows[system_.entry_of(node) + axis] =
            std::sqrt(share) * system_.free()[axis][at] * noise_at(system_.problem().box, node, axis);
    });
  }
  petsc::check(VecZeroEntries(mode));
  if (!iterate(tolerance, HUGE_VAL, mode)) return false;
  petsc::check(VecCopy(direction_, mode));
  return true;
}

double ConsistentTangent::margin_along(Vec motion) {
  const auto curvature = [&] {
    equations_.multiply(motion, product_);
    return work_of(equations_, product_, motion);
  };
  const double stressed = curvature();
  equations_.drop_stress();
  const double margin = stressed / curvature();
  return margin < 1 ? std::max(margin, 0.0) : 1;
}

bool ConsistentTangent::find_update(Vec residual, double radius, Vec update) {
  constexpr double tolerance = 1e-3;
  // The cells' own residual comes first, and leaves its effect on the forces.
  petsc::check(VecZeroEntries(update));
  petsc::check(VecISCopy(residual, linear_.cell_entries(), SCATTER_REVERSE, of_cells_[0]));
  solve_cells(1, update);
  equations_.multiply(update, rows_);
  petsc::check(VecAYPX(rows_, -1, residual));
  return iterate(tolerance, radius, update);
}

}  // namespace smaphase
