#include "smaphase/solver/hierarchy.hpp"

#include <numbers>

namespace smaphase {
namespace {

/// Below this many nodes, repeating a level on every rank is cheaper than exchanging its ghosts.
constexpr std::ptrdiff_t whole_level_nodes = 600;

}  // namespace

Hierarchy::Hierarchy(const Geometry& finest, Centering centering, const Coarsening& coarsening)
    : finest_(finest) {
  while (true) {
    const Geometry& fine = geometry(depth() - 1);
    Box box = fine.lattice.box();
    box.cells = coarsening(box);
    if (box.cells == fine.lattice.box().cells && fine.lattice.all_parts().size() == 1) return;

    const bool stays_split = box.all_nodes().size() > whole_level_nodes && coarsening(box) != box.cells;
    const Lattice lattice = (stays_split ? fine.lattice.resampled(box.cells) : std::nullopt)
                                .value_or(Lattice(MPI_COMM_SELF, box));
    Planes solid(lattice, 1);
    Transfer(fine.lattice, lattice, Centering::cell).restrict(fine.solid, solid);
    transfers_.emplace_back(fine.lattice, lattice, centering);
    coarser_.emplace_back(lattice, std::move(solid));
  }
}

Index halve_short_axes(const Box& box, double shortest) {
  Index cells = box.cells;
  for (int axis = 0; axis < box.dimension; ++axis)
    if (box.spacing(axis) < 1.45 * shortest) cells[axis] = (cells[axis] + 1) / 2;
  return cells;
}

std::vector<double> chebyshev_steps(int count, double lowest, double highest) {
  std::vector<double> steps(count);
  for (int root = 0; root < count; ++root)
    steps[root] =
        2 / (highest + lowest + (highest - lowest) * std::cos(std::numbers::pi * (root + 0.5) / count));
  return steps;
}

}  // namespace smaphase
