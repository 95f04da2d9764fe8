#include "smaphase/analysis/accuracy/roughness.hpp"

#include <numeric>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Collective. Calls visit(cell, slabs) for the owned cells, and reduces the slabs over the ranks.
template <class Visit>
Slabs over_cells(const Recovery& recovery, MPI_Op operation, const Visit& visit) {
  const Lattice& lattice = recovery.lattice();
  Slabs slabs;
  for (int axis = 0; axis < lattice.dimension(); ++axis) slabs[axis].resize(lattice.box().cells[axis]);
  recovery.for_each_cell([&](const Index& cell) { visit(cell, slabs); });
  for (auto& along : slabs) petsc::reduce(lattice.comm(), along, operation);
  return slabs;
}

/// The square of a change of strain along an axis. Its normal components across that axis are bending, which
/// count by `bending_weight`.
double square_of_change(const Components& below, const Components& above, int axis, int dimension,
                        double bending_weight) {
  return sum_over<6>([&](int c) {
    const bool is_normal = c < dimension || (dimension == 2 && c == 3);
    return (c == axis ? 1 : is_normal ? bending_weight : 2) * std::pow(above[c] - below[c], 2);
  });
}

double square_of(const Components& tensor) {
  return std::inner_product(tensor.begin(), tensor.end(), tensor.begin(), 0.0);
}

}  // namespace

Slabs solid_counts(const Recovery& recovery) {
  return over_cells(recovery, MPI_SUM, [&](const Index& cell, Slabs& slabs) {
    for (int axis = 0; axis < recovery.lattice().dimension(); ++axis) ++slabs[axis][cell[axis]];
  });
}

Slabs energy_roughness(const Recovery& recovery, double modulus, double strain_energy) {
  // A strain without stress, such as a thermal one, must not make any roughness look large.
  constexpr double least_share = 0.01;
  constexpr double elastic_bending_weight = 0.05;
  const int dimension = recovery.lattice().dimension();
  double as_if_elastic = 0;
  Slabs roughness = over_cells(recovery, MPI_SUM, [&](const Index& cell, Slabs& slabs) {
    if (recovery.is_sliver(cell)) return;
    const auto samples = recovery.across(cell);
    const double weight = modulus * recovery.volume_of(cell) / 2;
    const auto& own = samples[0].tensors;
    const auto which = std::ranges::max_element(own.begin() + 1, own.end(), {}, square_of) - own.begin();
    const double square = modulus * modulus * square_of(own[which]);
    as_if_elastic += weight * square_of(own[which]);
    // A cell bends exactly while it is elastic, and too stiffly once its stress falls behind its strain.
    const double bending_weight =
        square > 0 ? std::max(1 - 1.5 * square_of(own[0]) / square, elastic_bending_weight) : 0;
    for (int axis = 0; axis < dimension; ++axis)
      slabs[axis][cell[axis]] +=
          weight / 12 *
          square_of_change(samples[1 + 2 * axis].tensors[which], samples[2 + 2 * axis].tensors[which], axis,
                           dimension, bending_weight);
  });
  const double energy =
      strain_energy + least_share * petsc::reduced(recovery.lattice().comm(), as_if_elastic);
  for (auto& along : roughness)
    for (double& value : along) value = energy > 0 ? value / energy : 0;
  return roughness;
}

Slabs peak_roughness(const Recovery& recovery, const SingularZones& zones,
                     std::span<const FineFeature> curves, const Field& values, double peak,
                     const std::function<double(const Sample&)>& measure) {
  constexpr double least_share = 0.2;
  constexpr double core_share = 0.6;  // the rest of a singular zone shapes the values on its rim
  // The strain hardly changes along a curve at its peak, yet cells that are long there flatten the peak.
  constexpr double curve_weight = 1.8;
  const Box& box = recovery.lattice().box();
  std::map<Index, Vector3> turns;  // of the surface across a cell, along each axis
  for (const FineFeature& curve : curves) {
    const Index cell = triple([&](int axis) { return box.cell_at(axis, curve.position[axis]); });
    for (int axis = 0; axis < box.dimension; ++axis)
      turns[cell][axis] = std::max(
          turns[cell][axis], std::abs(curve.directions[1][axis]) * box.width(axis, cell[axis]) / curve.size);
  }
  return over_cells(recovery, MPI_MAX, [&](const Index& cell, Slabs& slabs) {
    const double share = std::min(values.at(cell) / peak, 1.0);
    if (!(share > least_share) || zones.covers(cell, core_share)) return;
    if (const auto turn = turns.find(cell.place()); turn != turns.end())
      for (int axis = 0; axis < box.dimension; ++axis)
        slabs[axis][cell[axis]] =
            std::max(slabs[axis][cell[axis]],
                     curve_weight * std::pow(share, 6) * std::pow(std::min(turn->second[axis], 1.0), 2));
    if (recovery.is_sliver(cell)) return;
    const auto samples = recovery.across(cell);
    const double own = measure(samples[0]);
    for (int axis = 0; axis < recovery.lattice().dimension(); ++axis) {
      const double change =
          std::abs(measure(samples[1 + 2 * axis]) - own) + std::abs(measure(samples[2 + 2 * axis]) - own);
      slabs[axis][cell[axis]] =
          std::max(slabs[axis][cell[axis]], std::pow(share, 3) * std::pow(change / peak, 2));
    }
  });
}

double sum_of(const Slabs& slabs) {
  return sum_over<3>([&](int axis) { return std::accumulate(slabs[axis].begin(), slabs[axis].end(), 0.0); });
}

double sum_of_highest(const Slabs& slabs) {
  return sum_over<3>([&](int axis) { return slabs[axis].empty() ? 0 : std::ranges::max(slabs[axis]); });
}

}  // namespace smaphase
