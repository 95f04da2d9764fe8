#include "smaphase/solver/newton/buckling_watch.hpp"

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

double largest_gradient(const System& system, const Planes& state) {
  return largest_gradient_between(system, state, Planes(system.lattice(), system.lattice().dimension()));
}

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

/// Collective. Whether no cell has turned by much more than the specimen is strained.
bool is_straight(const Equations& equations) {
  const System& system = equations.system();
  const double energy = petsc::reduced(system.comm(), equations.point().elastic_energy);
  const double strain = std::sqrt(2 * energy / (system.unknowns().modulus_scale * system.solid_volume()));
  return largest_gradient(system, equations.point().state) < 2 * strain;
}

void fill_at_random(const Lattice& lattice, Vec displacement) {
  const petsc::WriteView values(displacement);
  lattice.for_each_node([&](const Index& node) {
    for (int axis = 0; axis < lattice.dimension(); ++axis)
      values[lattice.owned_offset(node) * lattice.dimension() + axis] = noise_at(lattice.box(), node, axis);
  });
}

}  // namespace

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

/// The preconditioner P has the settled stress, and is definite. So I − P⁻¹K magnifies a motion only if the
/// stiffness K has turned negative for it, and the power method finds that motion.
double stability_margin(Equations& equations, LinearSolver& linear, Vec state) {
  // The last level misses the stress of a bend, so that P need not be definite after a larger turn.
  constexpr double largest_turn = 0.3;
  constexpr int most_iterations = 6;
  constexpr double far_from_buckling = 0.6;
  const System& system = equations.system();
  const Problem& problem = system.problem();
  if (problem.kinematics == Kinematics::small || problem.inertia || problem.box.all_cells().size() == 1)
    return 1;
  equations.linearize(state, state, 0);  // the stiffness does not depend on the rates
  if (!is_compressed(equations) || !equations.terms().supports().is_conservative(equations.point().state) ||
      largest_gradient(system, equations.point().state) > largest_turn)
    return 1;
  linear.follow_equations();
  const auto stiffness = frozen_stiffness(equations, linear);
  petsc::OwnedVec motion;
  petsc::OwnedVec force;
  petsc::check(MatCreateVecs(stiffness, motion.out(), force.out()));
  const auto correction = petsc::copy_of(motion);
  fill_at_random(system.lattice(), force);
  linear.elastic().solve(force, motion);
  double overlap = 1;
  for (int iteration = 0; iteration < most_iterations && (iteration < 2 || 1 - overlap > far_from_buckling);
       ++iteration) {
    petsc::check(VecNormalize(motion, nullptr));
    petsc::check(MatMult(stiffness, motion, force));
    linear.elastic().solve(force, correction);
    petsc::check(VecDot(motion, correction, &overlap));
    petsc::check(VecAXPY(motion, -1, correction));
  }
  return overlap;
}

bool BucklingWatch::rejects(Equations& equations, LinearSolver& linear, Vec state, double size,
                            bool may_reject) {
  constexpr double deepest_cut = 1e-5;
  // There an imperfection is magnified 30 times or more, however stale the preconditioner's stress.
  constexpr double near_buckling = 0.03;
  if (has_given_up_) return false;
  if (const double margin = stability_margin(equations, linear, state); margin >= 0) {
    margin_ = margin;
    is_perfect_ = margin < near_buckling && is_straight(equations);
    if (first_rejected_ > 0) longest_accepted_ = std::max(longest_accepted_, size);
    return false;
  }
  if (first_rejected_ == 0) first_rejected_ = size;
  has_given_up_ = !may_reject || is_perfect_ ||
                  size < deepest_cut * std::max(longest_accepted_, deepest_cut * first_rejected_);
  if (has_given_up_) margin_ = 1;
  return !has_given_up_;
}

}  // namespace smaphase
