#include "smaphase/discretization/grid/geometry.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

Geometry::Geometry(const Lattice& nodes, Planes fractions)
    : lattice(nodes),
      halo(nodes),
      solid(std::move(fractions)),
      weight(nodes, 1),
      share(nodes, 1),
      links(nodes, nodes.dimension()) {
  halo.update(solid);
  const int corners = 1 << lattice.dimension();
  lattice.for_each(lattice.touching_cells(), [&](const Index& cell) {
    const auto at = lattice.offset(cell);
    weight[0][at] = solid[0][at];
    for (int corner = 0; corner < corners; ++corner) {
      const Index node = corner_of(cell, corner);
      if (lattice.owned().contains(node)) share[0][lattice.offset(node)] += solid[0][at] / corners;
    }
    for (int axis = 0; axis < lattice.dimension(); ++axis)
      links[axis][at] = std::min(solid[0][at], solid[0][at + lattice.stride(axis)]) /
                        std::pow(lattice.box().spacing(axis), 2);
  });
}

Geometry::Geometry(const Lattice& listed)
    : lattice(listed),
      halo(listed),
      solid(listed, 1),
      weight(listed, 1),
      share(listed, 1),
      links(listed, listed.dimension()),
      shapes(listed, mean_plane + (1 << listed.dimension()) - 1),
      sound(listed, 1) {
  // The hourglass modes of a small cut cell keep this much of a full cell's stiffness per volume, which ties
  // its outer nodes to the solid as a ghost penalty does.
  constexpr double least_variance = 0.1 / 3;
  constexpr double least_distance = 0.25;
  const SolidCells& part = *lattice.solid_cells();
  const Box& box = lattice.box();
  const int corners = 1 << box.dimension;
  part.cells.for_each(lattice.ghosted(), [&](const Index& cell) { solid[0][lattice.offset(cell)] = 1; });
  part.cells.for_each(lattice.touching_cells(), [&](const Index& cell) {
    const auto at = lattice.offset(cell);
    const CellShape& shape = part.shape_of(cell);
    const double size = box.volume_of(cell) / box.cell_volume();
    weight[0][at] = 1;
    sound[0][at] = lattice.owned().contains(cell) && !part.is_sliver(cell) ? 1 : 0;
    shapes[volume_plane][at] = size * shape.volume;
    shapes[per_volume_plane][at] = 1 / (size * shape.volume);
    for (int mode = 1; mode < corners - 1; ++mode) shapes[mean_plane + mode][at] = shape.means[mode];
    for (int corner = 0; corner < corners; ++corner)
      if (const Index node = part.corner(cell, corner); lattice.owned().contains(node))
        share[0][lattice.offset(node)] +=
            size * shape.volume * std::max(shape.corner_share(corner, box.dimension), 1e-12);
    for (int axis = 0; axis < box.dimension; ++axis) {
      const double width = box.width(axis, cell[axis]);
      shapes[slope_plane + axis][at] = 2 / (width * corners);
      shapes[variance_plane + axis][at] = std::max(shape.variances[axis], least_variance);
      const double opening = part.opening(cell, axis);
      if (opening == 0) continue;
      // Conduction passes through the solid share of a face, between the centroids.
      const double distance =
          part.centroid(part.neighbour(cell, 2 * axis + 1))[axis] - part.centroid(cell)[axis];
      links[axis][at] = opening * size / (width * std::max(distance, least_distance * width));
    }
  });
}

namespace {

Geometry part_geometry(MPI_Comm comm, const Problem& problem) {
  std::shared_ptr<const SolidCells> solid;
  petsc::fail_together(comm, [&] { solid = find_solid_cells(problem); });
  if (solid->cells.size() == 0) throw InputError(shape_options(problem) + ": no cell is solid");
  return Geometry(Lattice(comm, solid, parts_from_options()));
}

Geometry box_geometry(MPI_Comm comm, const Problem& problem) {
  if (problem.box.is_graded()) throw InputError("a graded grid needs the surface of its part");
  const Lattice lattice(comm, problem.box, parts_from_options());
  const IndexBox cells = lattice.owned_cells();
  Planes solid(lattice, 1);
  petsc::fail_together(comm, [&] {
    if (cells.size() == 0) return;
    const auto flags = problem.shape ? problem.shape(cells) : std::vector<std::uint8_t>(cells.size(), 1);
    cells.for_each(
        [&](const Index& cell) { solid[0][lattice.offset(cell)] = flags[cells.offset(cell)] != 0 ? 1 : 0; });
  });
  return {lattice, std::move(solid)};
}

}  // namespace

Geometry make_geometry(MPI_Comm comm, const Problem& problem, const GeometryCheck& check) {
  Geometry geometry = is_part(problem) ? part_geometry(comm, problem) : box_geometry(comm, problem);
  if (check) check(geometry);
  if (!problem.has_shape()) return geometry;
  if (!first_cell(geometry.lattice,
                  [&](const Index& cell) { return geometry.solid[0][geometry.lattice.offset(cell)] > 0; }))
    throw InputError(shape_options(problem) + ": no cell is solid");
  return geometry;
}

Planes owned_solid(const Geometry& geometry) {
  const Lattice& lattice = geometry.lattice;
  Planes owned(lattice, 1);
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    owned[0][lattice.offset(cell)] = geometry.volume()[lattice.offset(cell)];
  });
  return owned;
}

}  // namespace smaphase
