#include "smaphase/discretization/mechanics/ties.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/discretization/cut_cells/clipping.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// A tie gives way as a layer of material does that is so many times thinner than a cell. Stiffer ones lock
/// the cut cells, and slow the multigrid down.
constexpr double tie_penalty = 20;

void find_offsets(const Lattice& lattice, Tie& tie) {
  for (int corner = 0; corner < 8; ++corner)
    tie.offsets[corner] =
        static_cast<int>(lattice.offset(lattice.corner(tie.cell, corner % (1 << lattice.dimension()))));
}

}  // namespace

void add_ties(const Lattice& lattice, const Patch& patch, int axis, int condition, Ties& ties) {
  const Box& box = lattice.box();
  const std::size_t first = ties.size();
  double largest_share = 0;  // of a facet, in sections of its cell
  for (const Facet& facet : patch.facets) {
    const double area = sum_over<8>([&](int corner) { return facet.corners[corner].area; });
    if (area <= 0) continue;
    Tie tie{.cell = facet.cell, .axis = axis, .condition = condition};
    Vector3 outward{};
    for (int corner = 0; corner < 1 << box.dimension; ++corner) {
      tie.weights[corner] = facet.corners[corner].area / area;
      tie.position = tie.position + tie.weights[corner] * box.node_position(corner_of(facet.cell, corner));
      outward = outward + facet.corners[corner].outward;
    }
    // The cell's depth along the normal. Around a hole within one cell, the normals cancel.
    const Vector3 widths = box.widths(facet.cell);
    const double depth =
        1 / std::max(length(triple([&](int other) { return outward[other] / (area * widths[other]); })),
                     1 / *std::max_element(widths.begin(), widths.begin() + box.dimension));
    tie.stiffness = tie_penalty * area / depth;
    largest_share = std::max(largest_share, area * depth / box.volume_of(facet.cell));
    find_offsets(lattice, tie);
    ties.push_back(tie);
  }
  // A point or a line is held as firmly as a whole cell's surface.
  largest_share = petsc::reduced(lattice.comm(), largest_share, MPI_MAX);
  for (Tie& tie : std::span(ties).subspan(first)) tie.stiffness /= std::min(largest_share, 1.0);
}

Ties ties_on(const Lattice& coarse, const Lattice& fine, const Ties& ties) {
  Ties all;
  std::ranges::copy_if(ties, std::back_inserter(all),
                       [&](const Tie& tie) { return fine.owned().contains(tie.cell); });
  const Box& box = coarse.box();
  Ties found;
  for (Tie tie : petsc::gathered(fine.comm(), all)) {
    if (!box.has_cells_of(fine.box())) {
      const Vector3 centre = fine.box().cell_centre(tie.cell);
      tie.cell = triple([&](int axis) { return box.cell_at(axis, centre[axis]); });
      const Vector3 within = natural_coordinates(box, tie.cell, tie.position);
      for (int corner = 0; corner < 1 << box.dimension; ++corner)
        tie.weights[corner] = Facet::shape(box.dimension, corner, within);
    }
    if (!coarse.touching_cells().contains(tie.cell)) continue;
    find_offsets(coarse, tie);
    found.push_back(tie);
  }
  return found;
}

void for_each_tie_entry(const Lattice& lattice, const Ties& ties,
                        const std::function<void(const Index&, const Index&, int, double)>& visit) {
  for (const Tie& tie : ties)
    for_each_tied_node(lattice, tie, [&](const Index& node, double weight) {
      for (int corner = 0; corner < 1 << lattice.dimension(); ++corner)
        visit(node, lattice.corner(tie.cell, corner), tie.axis, tie.stiffness * weight * tie.weights[corner]);
    });
}

}  // namespace smaphase
