#include "smaphase/discretization/geometry.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/detail/pieces.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

using detail::describe_cell;
using detail::first_cell;
using detail::unreached_cell;

void require_one_specimen(const Geometry& geometry, Grip grip) {
  const Lattice& lattice = geometry.lattice;
  const auto solid_at = [&](int column) {
    return first_cell(lattice, [&](const Index& cell) {
      return cell[0] == column && geometry.solid[0][lattice.offset(cell)] > 0;
    });
  };
  const std::string subject = "-geometry or -geometry_mask: ";
  const auto gripped = solid_at(0);
  if (!gripped) throw InputError(subject + "no solid cell touches the grip at x = 0");
  if (const auto loose = unreached_cell(geometry, [](const Index& cell) { return cell[0] == 0; }))
    throw InputError(subject + "the piece at " + describe_cell(lattice.box(), *loose) +
                     " has no path to the grip at x = 0 (cells must share a face)");
  if (!solid_at(lattice.box().cells[0] - 1))
    throw InputError(subject + "no solid cell touches the loaded end at x = lx");
  if (grip == Grip::clamp) return;
  if (const auto apart = unreached_cell(geometry, [&](const Index& cell) { return cell == *gripped; }))
    throw InputError(subject + "the separate piece at " + describe_cell(lattice.box(), *apart) +
                     " could slide on the roller; join it or use -load_grip clamp");
}

}  // namespace

Geometry::Geometry(const Lattice& nodes, Planes fractions)
    : lattice(nodes),
      halo(nodes),
      solid(std::move(fractions)),
      weight(nodes, 1),
      share(nodes, 1),
      links(nodes, nodes.dimension()) {
  halo.update(solid);
  const int corners = 1 << lattice.dimension();
  lattice.touching_cells().for_each([&](const Index& cell) {
    const auto at = lattice.offset(cell);
    weight[0][at] = solid[0][at];
    for (int corner = 0; corner < corners; ++corner) {
      const Index node{cell[0] + (corner & 1), cell[1] + (corner >> 1 & 1), cell[2] + (corner >> 2)};
      if (lattice.owned().contains(node)) share[0][lattice.offset(node)] += solid[0][at] / corners;
    }
    for (int axis = 0; axis < lattice.dimension(); ++axis)
      links[axis][at] = std::min(solid[0][at], solid[0][at + lattice.stride(axis)]) /
                        std::pow(lattice.box().spacing(axis), 2);
  });
}

Geometry make_geometry(MPI_Comm comm, const Problem& problem) {
  const Lattice lattice(comm, problem.box, detail::parts_from_options());
  const IndexBox cells = lattice.owned_cells();
  Planes solid(lattice, 1);
  petsc::fail_together(comm, [&] {
    if (cells.size() == 0) return;
    const auto flags = problem.shape ? problem.shape(cells) : std::vector<std::uint8_t>(cells.size(), 1);
    cells.for_each(
        [&](const Index& cell) { solid[0][lattice.offset(cell)] = flags[cells.offset(cell)] != 0 ? 1 : 0; });
  });
  Geometry geometry(lattice, std::move(solid));
  if (problem.shape && problem.has_end_load()) require_one_specimen(geometry, problem.loading.grip);
  if (problem.shape &&
      !first_cell(lattice, [&](const Index& cell) { return geometry.solid[0][lattice.offset(cell)] > 0; }))
    throw InputError("-geometry or -geometry_mask: no cell is solid");
  return geometry;
}

Planes owned_solid(const Geometry& geometry) {
  const Lattice& lattice = geometry.lattice;
  Planes owned(lattice, 1);
  lattice.owned_cells().for_each(
      [&](const Index& cell) { owned[0][lattice.offset(cell)] = geometry.solid[0][lattice.offset(cell)]; });
  return owned;
}

}  // namespace smaphase
