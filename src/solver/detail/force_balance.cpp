#include "smaphase/solver/detail/force_balance.hpp"

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {

bool ForceBalance::is_met(Vec residual, Vec correction, PetscInt iterations) {
  constexpr double share_per_tolerance = 10;  // of the root mean square stress
  constexpr double negligible_strain = 1e-9;
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const petsc::ReadView forces(residual);
  const petsc::ReadView motions(correction);
  double work = 0;
  for (std::size_t node = 0; node < forces.size(); node += unknowns.count)
    for (int axis = 0; axis < unknowns.velocity; ++axis) work += forces[node + axis] * motions[node + axis];
  // A guess that has turned is stretched too, so its energy is no measure.
  double energy = alternates() && iterations < 2 ? 0 : equations_.point().elastic_energy;
  petsc::reduce_each(system.comm(), {&work, &energy});
  energy = std::max(largest_energy_, energy);
  const double error = 0.5 * std::abs(work) * unknowns.scales[0] / equations_.boundary_rows().row_per_force();
  const bool is_small =
      error <= std::pow(share_per_tolerance * tolerance_, 2) * energy +
                   negligible_strain * negligible_strain * unknowns.modulus_scale * system.solid_volume();
  if (is_small) largest_energy_ = energy;
  return is_small;
}

}  // namespace smaphase::detail
