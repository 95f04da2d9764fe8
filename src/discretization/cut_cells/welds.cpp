#include "smaphase/discretization/cut_cells/solid_cells.hpp"

#include <limits>
#include <set>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Where to seek a path between a block's cells: three cells around it, and at least their longest width.
IndexBox surroundings(const Box& box, const IndexBox& block) {
  const Vector3 widths = box.widths(block.begin);
  const double longest = *std::max_element(widths.begin(), widths.begin() + box.dimension);
  IndexBox around = block.widened(3);
  for (int axis = 0; axis < box.dimension; ++axis) {
    around.begin[axis] =
        std::min(around.begin[axis], box.cell_at(axis, box.line(axis, block.begin[axis]) - longest));
    around.end[axis] =
        std::max(around.end[axis], box.cell_at(axis, box.line(axis, block.end[axis]) + longest));
  }
  return around;
}

}  // namespace

bool joins_separate_solids(const SolidCells& solid, const IndexBox& block, const IndexBox& around) {
  const auto count = solid.cells.intersection(block).size();
  if (count < 2 || (count == block.size() && solid.cut.intersection(block).size() == 0) ||
      std::ranges::max(solid.pieces_within(block)) == 0)
    return false;
  const auto pieces = solid.pieces_within(around);
  std::set<int> met;
  auto piece = pieces.begin();
  solid.cells.for_each(around, [&](const Index& cell) {
    if (block.contains(cell)) met.insert(*piece);
    ++piece;
  });
  return met.size() > 1;
}

Welds find_welds(const Lattice& lattice) {
  const auto solid = lattice.solid_cells();
  if (!solid || solid->surface) return {};
  const Box& box = lattice.box();
  std::set<std::ptrdiff_t> found;
  lattice.for_each_node([&](const Index& node) {
    const IndexBox block = cells_around(node).intersection(box.all_cells());
    if (joins_separate_solids(*solid, block, surroundings(box, block)))
      found.insert(box.all_nodes().offset(node));
  });
  const double count = petsc::reduced(lattice.comm(), static_cast<double>(found.size()));
  const double first = petsc::reduced(
      lattice.comm(),
      found.empty() ? std::numeric_limits<double>::infinity() : static_cast<double>(*found.begin()), MPI_MIN);
  if (count == 0) return {};
  return {std::lround(count),
          box.node_position(box.all_nodes().index_at(static_cast<std::ptrdiff_t>(first)))};
}

}  // namespace smaphase
