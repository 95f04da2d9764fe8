#include "smaphase/solver/newton/force_balance.hpp"

#include <algorithm>
#include <cmath>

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

double work_of(const Equations& equations, Vec rows, Vec motion) {
  const System& system = equations.system();
  const Supports& supports = system.supports();
  const SupportTerm& term = equations.terms().supports();
  const Unknowns& unknowns = system.unknowns();
  const petsc::ReadView forces(rows);
  const petsc::ReadView moves(motion);
  const auto at_node = [&](const petsc::ReadView& values) {
    return [&](const Index& node) {
      return triple(
          [&](int axis) { return axis < unknowns.velocity ? values[system.entry_of(node) + axis] : 0; });
    };
  };
  double work = 0;
  for (std::size_t node = 0; node < forces.size(); node += unknowns.count)
    for (int axis = 0; axis < unknowns.velocity; ++axis) work += forces[node + axis] * moves[node + axis];

  // The rows of a plate's nodes are constraints, and its masters' rows hold its load too.
  const std::size_t plates = supports.plates().size();
  for (const Plate& plate : supports.plates())
    for (const auto& node : supports.patches()[plate.patch].nodes)
      work -= dot(at_node(forces)(node.index), at_node(moves)(node.index));
  std::vector<double> sums(18 * plates + 1, work);
  supports.gather_masters(at_node(forces), sums);
  supports.gather_masters(at_node(moves), std::span(sums).subspan(9 * plates));
  petsc::reduce(system.comm(), sums);
  work = sums.back() / term.row_per_force();
  for (std::size_t number = 0; number < plates; ++number) {
    const Plate& plate = supports.plates()[number];
    auto master_rows = Supports::masters_in(sums, number);
    const auto [force, moment] = term.load_in(number, master_rows);
    const auto levers =
        triple([&](int master) { return plate.lever(term.plates()[number].pose, plate.offsets[master]); });
    const auto [shift, turn] = Plate::motion_of(levers, Supports::masters_in(sums, plates + number));
    work += dot(force, shift) + dot(moment, turn);
  }
  return unknowns.scales[0] * work;
}

bool ForceBalance::is_met(Vec residual, Vec correction, PetscInt iterations) {
  const double share_per_tolerance = solves_closely_ ? 1 : 10;  // of the root mean square stress
  constexpr double negligible_strain = 1e-10;
  // Near buckling, the stretch of a guess upsets the first update so much that it says nothing.
  if (margin_ < 1 && iterations < 2) return false;
  const System& system = equations_.system();
  // A guess that has turned is stretched too, so its energy is no measure.
  double energy = alternates() && iterations < 2 ? 0 : equations_.point().elastic_energy;
  double travel = alternates() ? mean_square_displacement(system, equations_.point().state) : 0;
  petsc::reduce_each(system.comm(), {&energy, &travel});
  if (margin_ == 1) energy = std::max(largest_energy_, energy);
  const double unit_energy = system.unknowns().modulus_scale * system.solid_volume();
  // The predictor magnifies what is left, and a turn by δ stretches by δ²/2. Newton's method loses its way if
  // that is more than the strain at which the part would buckle, about (strain/turn)².
  const double turn_square = 9 * travel / dot(system.problem().box.size, system.problem().box.size);
  const double share = std::min(share_per_tolerance * tolerance_,
                                0.01 * std::sqrt(2 * energy / unit_energy) / (turn_square + 1e-300));
  const double error = 0.5 * std::abs(work_of(equations_, residual, correction));
  const bool is_small =
      error <= std::pow(margin_ * share, 2) * energy + negligible_strain * negligible_strain * unit_energy;
  if (is_small) largest_energy_ = energy;
  // The strain over the turn is about the thickness over the length.
  if (energy > 0 && turn_square > 0)
    linear_tolerance_ = std::max(100 * energy / (unit_energy * turn_square), 1e-6);
  return is_small;
}

}  // namespace smaphase
