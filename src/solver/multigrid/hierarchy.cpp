#include "smaphase/solver/multigrid/hierarchy.hpp"

#include <numbers>

namespace smaphase {

std::vector<Lattice> coarser_lattices(const Lattice& finest, const Hierarchy::Coarsening& coarsening,
                                      const std::function<bool(const Box&)>& may_end_split) {
  const auto is_last = [&](const Box& box) { return coarsening(box) == box.cells; };
  std::vector<Lattice> lattices;
  while (true) {
    const Lattice& fine = lattices.empty() ? finest : lattices.back();
    Box box = fine.box();
    if (is_last(box) && (fine.all_parts().size() == 1 || may_end_split(box))) return lattices;
    box.cells = coarsening(box);
    const bool stays_split =
        box.all_nodes().size() > whole_level_nodes && (!is_last(box) || may_end_split(box));
    lattices.push_back(
        (stays_split ? fine.resampled(box.cells) : std::nullopt).value_or(Lattice(MPI_COMM_SELF, box)));
  }
}

Hierarchy::Hierarchy(const Geometry& finest, Centering centering, const Coarsening& coarsening)
    : Hierarchy(finest, centering,
                coarser_lattices(finest.lattice, coarsening, [](const Box& /*box*/) { return false; })) {}

Hierarchy::Hierarchy(const Geometry& finest, Centering centering, const std::vector<Lattice>& coarser)
    : finest_(finest) {
  for (const Lattice& lattice : coarser) {
    const Geometry& fine = geometry(depth() - 1);
    transfers_.emplace_back(fine.lattice, lattice, centering);
    if (lattice.node_list() != nullptr) {
      coarser_.emplace_back(lattice);
      continue;
    }
    Planes solid(lattice, 1);
    Transfer(fine.lattice, lattice, Centering::cell).restrict(fine.solid, solid);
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
