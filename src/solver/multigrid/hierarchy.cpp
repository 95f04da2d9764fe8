#include "smaphase/solver/multigrid/hierarchy.hpp"

#include <algorithm>
#include <numbers>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// A fine index lies in or on the coarse one `low`, and takes `weight` of the next.
std::pair<int, double> lower_parent(const Box& fine, const Box& coarse, Centering centering, int axis,
                                    long index) {
  // Positions in units of 1/(fine cells × coarse cells), so that coinciding points coincide exactly.
  const long fine_cell = coarse.cells[axis];
  const long coarse_cell = fine.cells[axis];
  const auto past = static_cast<double>(index * fine_cell % coarse_cell);
  return {static_cast<int>(index * fine_cell / coarse_cell),
          centering == Centering::node ? past / static_cast<double>(coarse_cell)
                                       : std::max(0.0, (past + static_cast<double>(fine_cell - coarse_cell)) /
                                                           static_cast<double>(fine_cell))};
}

/// The coarse ghosts that are parents on any rank. Where the two splits line up, those are few or none.
Sides sides_with_parents(const Lattice& fine, const Lattice& coarse, Centering centering) {
  if (fine.node_list() != nullptr || coarse.all_parts().size() < fine.all_parts().size()) return all_sides;
  Sides sides{};
  for (int axis = 0; axis < 3; ++axis)
    for (int part = 1; part < fine.all_parts().end[axis]; ++part) {
      const int first = fine.starts(axis)[part];
      const int coarse_first = coarse.starts(axis)[part];
      const auto [low, weight] = lower_parent(fine.box(), coarse.box(), centering, axis, first - 1);
      sides[axis][0] |= lower_parent(fine.box(), coarse.box(), centering, axis, first).first < coarse_first;
      sides[axis][1] |= low + (weight > 0 ? 1 : 0) >= coarse_first;
    }
  return sides;
}

}  // namespace

Transfer::Transfer(const Lattice& fine, const Lattice& coarse, Centering centering)
    : fine_(fine),
      coarse_(coarse),
      coarse_halo_(coarse, sides_with_parents(fine, coarse, centering)),
      gathers_(coarse.all_parts().size() < fine.all_parts().size()),
      block_(centering == Centering::node ? fine.owned() : fine.owned_cells()) {
  if (block_.size() == 0) return;
  if (fine.node_list() != nullptr) {
    find_links(centering);
    return;
  }
  for (int axis = 0; axis < 3; ++axis) {
    for (long index = block_.begin[axis]; index < block_.end[axis]; ++index) {
      const auto [low, weight] = lower_parent(fine.box(), coarse.box(), centering, axis, index);
      parents_[axis].push_back({low, weight > 0 ? low + 1 : low, weight});
    }
    coarse_rows_.begin[axis] = axis == 0 ? 0 : parents_[axis].front().low;
    coarse_rows_.end[axis] = axis == 0 ? 1 : parents_[axis].back().high + 1;
  }
  rows_.resize(coarse_rows_.size() * block_.extent(0));
}

void Transfer::find_links(Centering centering) {
  const SolidCells& solid = *fine_.solid_cells();
  const bool is_nodal = centering == Centering::node;
  (is_nodal ? solid.nodes : solid.cells).for_each(block_, [&](const Index& at) {
    const auto link = [&](const Index& parent, double weight) {
      if (weight > 0)
        links_.push_back(
            {static_cast<int>(fine_.offset(at)), static_cast<int>(coarse_.offset(parent)), weight});
    };
    // Coarser cells have no copies, but the same ones may be gathered on every rank.
    if (coarse_.solid_cells().get() == &solid) return link(at, 1);
    const auto [cell, weights] =
        interpolation(coarse_.box(), is_nodal ? solid.box.node_position(at) : solid.box.cell_centre(at));
    if (!is_nodal) return link(cell, 1);
    for (int corner = 0; corner < 1 << solid.box.dimension; ++corner)
      link(corner_of(cell, corner), weights[corner]);
  });
}

/// Calls visit(offset of a fine row, one of its parent rows, that parent's weight).
template <class Visit>
void Transfer::for_each_row(const Visit& visit) {
  for (int k = 0; k < block_.extent(2); ++k) {
    for (int j = 0; j < block_.extent(1); ++j) {
      const auto at = fine_.offset({block_.begin[0], block_.begin[1] + j, block_.begin[2] + k});
      const Parents& y = parents_[1][j];
      const Parents& z = parents_[2][k];
      for (int z_parent = z.low; z_parent <= z.high; ++z_parent)
        for (int y_parent = y.low; y_parent <= y.high; ++y_parent)
          visit(
              at, rows_.data() + coarse_rows_.offset({0, y_parent, z_parent}) * block_.extent(0),
              (y_parent == y.low ? 1 - y.weight : y.weight) * (z_parent == z.low ? 1 - z.weight : z.weight));
    }
  }
}

void Transfer::restrict(const Planes& fine, Planes& coarse) {
  const int length = block_.extent(0);
  const double volume_ratio = fine_.box().cell_volume() / coarse_.box().cell_volume();
  coarse.clear();
  for (int plane = 0; plane < coarse.count(); ++plane) {
    const double* from = fine[plane];
    double* to = coarse[plane];
    for (const Link& link : links_) to[link.coarse] += volume_ratio * link.weight * from[link.fine];
  }
  for (int plane = 0; plane < coarse.count() && !rows_.empty(); ++plane) {
    std::fill(rows_.begin(), rows_.end(), 0.0);
    for_each_row([&](std::ptrdiff_t at, double* __restrict row, double weight) {
      const double* __restrict values = fine[plane] + at;
      for (int i = 0; i < length; ++i) row[i] += weight * volume_ratio * values[i];
    });
    coarse_rows_.for_each([&](const Index& first) {
      const double* row = rows_.data() + coarse_rows_.offset(first) * length;
      double* target = coarse[plane] + coarse_.offset(first);
      // The two running sums stay in registers until the parents move on.
      int parent = parents_[0].front().low;
      double low = 0;
      double high = 0;
      for (int i = 0; i < length; ++i) {
        const Parents& x = parents_[0][i];
        if (x.low != parent) target[parent++] = std::exchange(low, std::exchange(high, 0.0));
        low += (1 - x.weight) * row[i];
        high += x.weight * row[i];
      }
      target[parent] = low;
      if (parents_[0].back().high != parent) target[parent + 1] = high;
    });
  }
  if (gathers_)
    petsc::reduce(fine_.comm(), {coarse[0], coarse[coarse.count() - 1] + coarse_.stored_count()});
  else
    coarse_halo_.accumulate(coarse);
}

void Transfer::add_interpolated(Planes& coarse, Planes& fine, const Planes& mask) {
  const int length = block_.extent(0);
  coarse_halo_.update(coarse);
  for (int plane = 0; plane < coarse.count(); ++plane) {
    const double* from = coarse[plane];
    const double* open = mask[plane];
    double* to = fine[plane];
    for (const Link& link : links_)
      to[link.fine] += open[link.fine] != 0 ? link.weight * from[link.coarse] : 0;
  }
  for (int plane = 0; plane < coarse.count() && !rows_.empty(); ++plane) {
    coarse_rows_.for_each([&](const Index& first) {
      double* __restrict row = rows_.data() + coarse_rows_.offset(first) * length;
      const double* __restrict source = coarse[plane] + coarse_.offset(first);
      for (int i = 0; i < length; ++i) {
        const Parents& x = parents_[0][i];
        row[i] = source[x.low] + x.weight * (source[x.high] - source[x.low]);
      }
    });
    for_each_row([&](std::ptrdiff_t at, const double* __restrict row, double weight) {
      double* __restrict values = fine[plane] + at;
      const double* __restrict open = mask[plane] + at;
      for (int i = 0; i < length; ++i) values[i] += open[i] != 0 ? weight * row[i] : 0;
    });
  }
}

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
