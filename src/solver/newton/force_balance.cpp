#include "smaphase/solver/newton/force_balance.hpp"

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

namespace {

/// This rank's part of it.
double mean_square_displacement(const System& system, const Planes& state) {
  Pack sum{};
  for (int axis = 0; axis < system.lattice().dimension(); ++axis)
    for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
      sum += load(system.geometry().share[0] + at) * load(state[axis] + at) * load(state[axis] + at);
    });
  return sum_of(sum) * system.problem().box.cell_volume() / system.solid_volume();
}

}  // namespace

bool ForceBalance::is_met(Vec residual, Vec correction, PetscInt iterations) {
  constexpr double share_per_tolerance = 10;  // of the root mean square stress
  constexpr double negligible_strain = 1e-10;
  // Near buckling, the stretch of a guess stiffens the first update so much that it says nothing.
  const bool is_near_buckling = margin_ < 0.5;
  if (is_near_buckling && iterations < 2) return false;
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const petsc::ReadView forces(residual);
  const petsc::ReadView motions(correction);
  double work = 0;
  for (std::size_t node = 0; node < forces.size(); node += unknowns.count)
    for (int axis = 0; axis < unknowns.velocity; ++axis) work += forces[node + axis] * motions[node + axis];
  // A guess that has turned is stretched too, so its energy is no measure.
  double energy = alternates() && iterations < 2 ? 0 : equations_.point().elastic_energy;
  double travel = alternates() ? mean_square_displacement(system, equations_.point().state) : 0;
  petsc::reduce_each(system.comm(), {&work, &energy, &travel});
  if (!is_near_buckling) energy = std::max(largest_energy_, energy);
  const double unit_energy = unknowns.modulus_scale * system.solid_volume();
  // The predictor magnifies what is left, and a turn by δ stretches by δ²/2. Newton's method loses its way if
  // that is more than the strain at which the part would buckle, about (strain/turn)².
  const double turn_square = 9 * travel / dot(system.problem().box.size, system.problem().box.size);
  const double share = std::min(share_per_tolerance * tolerance_,
                                0.01 * std::sqrt(2 * energy / unit_energy) / (turn_square + 1e-300));
  const double error =
      0.5 * std::abs(work) * unknowns.scales[0] / equations_.terms().supports().row_per_force();
  const bool is_small =
      error <= std::pow(margin_ * share, 2) * energy + negligible_strain * negligible_strain * unit_energy;
  if (is_small) largest_energy_ = energy;
  return is_small;
}

}  // namespace smaphase
