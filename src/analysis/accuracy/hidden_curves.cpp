#include "smaphase/analysis/accuracy/hidden_curves.hpp"

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

Index cell_of(const Box& box, const FineFeature& feature) {
  return triple([&](int axis) { return box.cell_at(axis, feature.position[axis]); });
}

}  // namespace

double cells_across(const Box& box, const FineFeature& feature) {
  Vector3 widths = box.widths(cell_of(box, feature));
  if (box.dimension == 2) widths[2] = 0;
  return feature.cells_across(widths);
}

double longest_cell(const Box& box) {
  double longest = 0;
  for (int axis = 0; axis < box.dimension; ++axis)
    for (int cell = 0; cell < box.cells[axis]; ++cell) longest = std::max(longest, box.width(axis, cell));
  return longest;
}

std::vector<FineFeature> hidden_curves(const System& system, const Field& mises_stress, double peak) {
  // Three, less an allowance for a drawing's facets. With two, a hole's peak stress is 20 % too low.
  constexpr double fewest_in_radius = 2.9;
  constexpr double hidden_concentration = 3;  // of a hole that the grid does not see at all
  if (!system.problem().surface || peak == 0) return {};
  const Box& box = system.problem().box;
  const Lattice& lattice = system.lattice();
  auto curves = concave_curves(*system.problem().surface, fewest_in_radius * longest_cell(box));
  std::erase_if(curves,
                [&](const FineFeature& curve) { return cells_across(box, curve) >= fewest_in_radius; });
  std::vector<double> stresses;
  for (const FineFeature& curve : curves) {
    const Index cell = cell_of(box, curve);
    const bool is_ours =
        lattice.owned_cells().contains(cell) && lattice.solid_cells()->cells.offset(cell) >= 0;
    const double missed = std::lerp(hidden_concentration, 1.1, cells_across(box, curve) / fewest_in_radius);
    stresses.push_back(is_ours ? missed * mises_stress.at(cell) : 0);
  }
  petsc::reduce(system.comm(), stresses);
  std::vector<FineFeature> hidden;
  for (double highest = peak; const FineFeature& curve : curves) {
    const double stress = stresses[&curve - curves.data()];
    if (stress > peak) hidden.push_back(curve);
    if (stress <= highest) continue;
    highest = stress;
    std::swap(hidden.front(), hidden.back());
  }
  return hidden;
}

}  // namespace smaphase
