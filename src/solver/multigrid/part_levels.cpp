#include <limits>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"
#include "smaphase/solver/multigrid/hierarchy.hpp"

namespace smaphase {
namespace {

using Solid = std::shared_ptr<const SolidCells>;
using Lines = std::array<std::vector<int>, 3>;

/// Merges pairs of short cells, which evens out the cells' shape. The length that counts as short doubles.
class Merger {
 public:
  explicit Merger(const Box& finest) {
    for (int axis = 0; axis < finest.dimension; ++axis)
      if (finest.cells[axis] > 1) length_ = std::min(length_, finest.least_width(axis));
  }

  /// The cells' length on the last level.
  double length() const { return length_; }

  /// The box must have more than one cell.
  Lines next(const Box& box) {
    while (true) {
      length_ *= 2;
      Lines kept;
      for (int axis = 0; axis < 3; ++axis)
        for (int line = 0; line <= box.cells[axis]; ++line) {
          kept[axis].push_back(line);
          if (line + 2 <= box.cells[axis] &&
              box.width(axis, line) + box.width(axis, line + 1) < 1.45 * length_)
            ++line;
        }
      if (sum_over<3>([&](int axis) { return box.cells[axis] + 1 - std::ssize(kept[axis]); }) > 0)
        return kept;
    }
  }

 private:
  double length_ = std::numeric_limits<double>::infinity();
};

/// Whether a coarse node would join material that is not joined anywhere near it.
bool welds(const SolidCells& fine, const SolidCells& coarse, const Lines& kept) {
  constexpr int near = 3;
  bool found = false;
  coarse.nodes.for_each([&](const Index& node) {
    const auto fine_cells_within = [&](int reach) {
      const auto line = [&](int axis, int index) {
        return kept[axis][std::clamp(index, 0, coarse.box.cells[axis])];
      };
      return IndexBox{triple([&](int axis) { return line(axis, node[axis] - reach); }),
                      triple([&](int axis) { return line(axis, node[axis] + reach); })};
    };
    found = found || joins_separate_solids(fine, fine_cells_within(1), fine_cells_within(1 + near));
  });
  return found;
}

double mean_volume(const SolidCells& solid) {
  double sum = 0;
  solid.cells.for_each([&](const Index& cell) { sum += solid.shape_of(cell).volume; });
  return sum / static_cast<double>(solid.cells.size());
}

/// The smoother fails on cells that are flatter than the part is thin.
bool is_flat(const Box& box, double length) {
  for (int axis = 0; axis < box.dimension; ++axis)
    if (box.cells[axis] == 1 && 1.3 * box.size[axis] < length) return true;
  return false;
}

/// A level stays split like the one before it, if it is large enough and that leaves no rank out.
std::vector<Lattice> lattices_of(const Lattice& finest, std::vector<Solid> solids,
                                 const std::function<bool(const SolidCells&)>& may_end_split) {
  std::vector<Lattice> lattices;
  const auto last = [&]() -> const Lattice& { return lattices.empty() ? finest : lattices.back(); };
  if (solids.empty() && finest.all_parts().size() > 1 && !may_end_split(*finest.solid_cells()))
    solids.push_back(finest.solid_cells());
  for (const Solid& solid : solids) {
    const bool stays_split = last().all_parts().size() > 1 && solid->nodes.size() > whole_level_nodes &&
                             (solid != solids.back() || may_end_split(*solid));
    auto split = stays_split ? last().merged(solid) : std::nullopt;
    lattices.push_back(split ? std::move(*split) : Lattice(MPI_COMM_SELF, solid, {}));
  }
  return lattices;
}

}  // namespace

double factor_entries(const SolidCells& solid) {
  const int dimension = solid.box.dimension;
  const auto cells = static_cast<double>(solid.cells.size());
  const auto nodes = static_cast<double>(solid.nodes.size());
  // Each row of cells has one node more, so the excess measures the surface.
  const double thickness = dimension * cells / (nodes - cells);
  const double band = dimension == 2 ? 4 + std::min(thickness, 25.0)
                                     : 14 + std::min(0.8 * thickness * thickness, 14 * thickness);
  return nodes * dimension * dimension * band;
}

std::vector<Lattice> diffusion_part_levels(const Lattice& finest) {
  std::vector<Solid> solids;
  Merger merger(finest.box());
  for (Solid solid = finest.solid_cells(); solid->box.all_cells().size() > 1;)
    solid = solids.emplace_back(
        std::make_shared<const SolidCells>(merged_cells(*solid, merger.next(solid->box))));
  return lattices_of(finest, solids, [](const SolidCells& /*solid*/) { return false; });
}

std::vector<Lattice> elastic_part_levels(const Lattice& finest,
                                         const std::function<bool(const SolidCells&)>& may_end_split) {
  // That of a wire about two cells across. Thinner ones lock.
  constexpr double least_mean_volume = 0.3;
  const double cheap =
      8.0 * finest.dimension() * finest.dimension() * static_cast<double>(finest.node_count());
  std::vector<Solid> solids;
  // The long, flat cells of a graded grid slow the cycle down, so a factor of the whole part wins for longer.
  constexpr double largest_graded_factor = 1.5e7;
  if (finest.dimension() == 3 && finest.box().is_graded() &&
      factor_entries(*finest.solid_cells()) < largest_graded_factor)
    return lattices_of(finest, solids, may_end_split);
  Merger merger(finest.box());
  for (Solid solid = finest.solid_cells();
       factor_entries(*solid) > std::max(cheap, 2e4) && !is_flat(solid->box, merger.length());) {
    const Lines kept = merger.next(solid->box);
    SolidCells coarse = merged_cells(*solid, kept);
    if (mean_volume(coarse) < least_mean_volume || welds(*solid, coarse, kept)) break;
    solid = solids.emplace_back(std::make_shared<const SolidCells>(std::move(coarse)));
  }
  return lattices_of(finest, solids, may_end_split);
}

}  // namespace smaphase
