#include <fmt/format.h>

#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/discretization/cut_cells/welds.hpp"
#include "smaphase/geometry/fine_features.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

// Two and three, less an allowance for a drawing's facets. A hole's peak is a fifth too low with two
// cells in its radius.
constexpr double fewest_across_wall = 1.9;
constexpr double fewest_in_radius = 2.9;

Index cell_of(const Box& box, const FineFeature& feature) {
  return triple([&](int axis) { return box.cell_at(axis, feature.position[axis]); });
}

/// Plane stress has no cells along z.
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

}  // namespace

void warn_of_gaps_and_walls(const System& system) {
  const Box& box = system.problem().box;
  if (const Welds welds = find_welds(system.lattice()); welds.count > 0)
    warn(fmt::format(
        "the grid joins the two sides of a gap that is under two cells wide, and so makes the part "
        "too stiff: they share a cell or a node in {} places, the first near {}; refine it there",
        welds.count, place_of(welds.first, box.dimension)));
  if (!system.problem().surface) return;
  const auto walls = thin_walls(*system.problem().surface, fewest_across_wall * longest_cell(box));
  const auto worst =
      std::ranges::min_element(walls, {}, [&](const FineFeature& wall) { return cells_across(box, wall); });
  if (worst != walls.end() && cells_across(box, *worst) < fewest_across_wall)
    warn(
        fmt::format("a wall of {:.3g} mm near {} is {:.2g} cells thick; under two, it bends too little and "
                    "shows too little stress; refine the grid there",
                    1e3 * worst->size, place_of(worst->position, box.dimension), cells_across(box, *worst)));
}

void warn_of_tight_curves(const System& system, const Field& mises_stress, double peak) {
  constexpr double hidden_concentration = 3;
  if (!system.problem().surface || peak == 0) return;
  const Box& box = system.problem().box;
  const Lattice& lattice = system.lattice();
  auto curves = concave_curves(*system.problem().surface, fewest_in_radius * longest_cell(box));
  std::erase_if(curves,
                [&](const FineFeature& curve) { return cells_across(box, curve) >= fewest_in_radius; });
  if (curves.empty()) return;
  std::vector<double> stresses;
  for (const FineFeature& curve : curves) {
    const Index cell = cell_of(box, curve);
    const bool is_ours =
        lattice.owned_cells().contains(cell) && lattice.solid_cells()->cells.offset(cell) >= 0;
    stresses.push_back(is_ours ? mises_stress.at(cell) : 0);
  }
  petsc::reduce(system.comm(), stresses);
  const auto highest = std::ranges::max_element(stresses);
  const FineFeature& curve = curves[highest - stresses.begin()];
  if (hidden_concentration * *highest > peak)
    warn(
        fmt::format("the peaks and fatigue figures may be too low: a stressed hole or fillet near {} has a "
                    "radius of {:.3g} mm, which is {:.2g} cells; refine the grid there to {:.2g} mm",
                    place_of(curve.position, box.dimension), 1e3 * curve.size, cells_across(box, curve),
                    1e3 * curve.size / 5));
}

}  // namespace smaphase
