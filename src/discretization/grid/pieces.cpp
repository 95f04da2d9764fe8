#include "smaphase/discretization/grid/pieces.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {

std::optional<Index> first_cell(const Lattice& lattice, const CellTest& test) {
  const IndexBox all = lattice.box().all_cells();
  double first = std::numeric_limits<double>::infinity();
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    if (test(cell)) first = std::min(first, static_cast<double>(all.offset(cell)));
  });
  first = petsc::reduced(lattice.comm(), first, MPI_MIN);
  if (std::isinf(first)) return std::nullopt;
  return all.index_at(static_cast<std::ptrdiff_t>(first));
}

Planes reached_cells(const Geometry& geometry, const CellTest& is_seed) {
  const Lattice& lattice = geometry.lattice;
  const double* solid = geometry.solid[0];
  const IndexBox owned = lattice.owned_cells();
  Planes marks(lattice, 1);
  double* reached = marks[0];
  std::vector<Index> front;
  double newly_reached = 0;
  const auto reach = [&](const Index& cell) {
    if (!owned.contains(cell) || solid[lattice.offset(cell)] == 0 || reached[lattice.offset(cell)] != 0)
      return;
    reached[lattice.offset(cell)] = 1;
    front.push_back(cell);
    ++newly_reached;
  };
  do {
    newly_reached = 0;
    lattice.for_each(lattice.ghosted(), [&](const Index& cell) {
      if (is_seed(cell)) reach(cell);
      if (!owned.contains(cell) && reached[lattice.offset(cell)] != 0) front.push_back(cell);
    });
    while (!front.empty()) {
      const Index cell = front.back();
      front.pop_back();
      for (int face = 0; face < 2 * lattice.dimension(); ++face) {
        const Index next = lattice.neighbour(cell, face);
        if (owned.contains(next) && geometry.links[face / 2][lattice.offset(face % 2 == 0 ? next : cell)] > 0)
          reach(next);
      }
    }
    geometry.halo.update(marks);
  } while (petsc::reduced(lattice.comm(), newly_reached) > 0);
  return marks;
}

std::optional<Index> unreached_cell(const Geometry& geometry, const CellTest& is_seed) {
  const Planes reached = reached_cells(geometry, is_seed);
  return first_cell(geometry.lattice, [&](const Index& cell) {
    const auto at = geometry.lattice.offset(cell);
    return geometry.solid[0][at] > reached[0][at];
  });
}

bool is_one_piece(const Geometry& geometry) {
  const auto first = first_cell(geometry.lattice, [&](const Index& cell) {
    return geometry.solid[0][geometry.lattice.offset(cell)] > 0;
  });
  return !unreached_cell(geometry, [&](const Index& cell) { return cell == first; });
}

std::string shape_options(const Problem& problem) {
  return problem.surface ? "-geometry_file, -geometry or -geometry_mask" : "-geometry or -geometry_mask";
}

std::string describe_cell(const Box& box, const Index& cell) {
  const Vector3 centre = box.cell_centre(cell);
  if (box.dimension == 2)
    return fmt::format("cell ({}, {}), x = {:.4g} mm, y = {:.4g} mm", cell[0], cell[1], 1e3 * centre[0],
                       1e3 * centre[1]);
  return fmt::format("cell ({}, {}, {}), x = {:.4g} mm, y = {:.4g} mm, z = {:.4g} mm", cell[0], cell[1],
                     cell[2], 1e3 * centre[0], 1e3 * centre[1], 1e3 * centre[2]);
}

namespace {

/// `is_solid` gets the offset of a cell's centre from the centre of the box.
Shape sampled(const Box& box, const std::function<bool(double, double, double)>& is_solid) {
  return [box, is_solid](const IndexBox& cells) {
    std::vector<std::uint8_t> solid(cells.size());
    cells.for_each([&](const Index& at) {
      // Counted from the middle, so that rounding keeps the shape symmetric.
      const auto offset = [&](int axis) {
        return (at[axis] + 0.5 - 0.5 * box.cells[axis]) * box.spacing(axis);
      };
      solid[cells.offset(at)] = is_solid(offset(0), offset(1), offset(2)) ? 1 : 0;
    });
    return solid;
  };
}

}  // namespace

Shape dogbone_shape(const Box& box, double radius) {
  const double half_gauge_length = box.size[0] / 5;
  const double half_gauge_width = box.size[1] / 4;
  return sampled(box, [=](double x, double y, double /*z*/) {
    const double along_fillet = std::max(std::abs(x) - half_gauge_length, 0.0);
    return along_fillet >= radius ||
           std::abs(y) <=
               half_gauge_width + radius - std::sqrt(radius * radius - along_fillet * along_fillet);
  });
}

Shape hole_shape(const Box& box, double radius) {
  return sampled(box, [=](double x, double y, double /*z*/) { return std::hypot(x, y) >= radius; });
}

Shape tube_shape(const Box& box, double inner_radius) {
  const double outer_radius = std::min(box.size[1], box.size[2]) / 2;
  return sampled(box, [=](double /*x*/, double y, double z) {
    return std::hypot(y, z) >= inner_radius && std::hypot(y, z) <= outer_radius;
  });
}

Shape staircase_of(std::shared_ptr<const Surface> surface, const Box& box) {
  return [surface = std::move(surface), box](const IndexBox& cells) {
    std::array<std::vector<double>, 3> centres;
    for (int axis = 0; axis < 3; ++axis)
      for (int cell = cells.begin[axis]; cell < cells.end[axis]; ++cell)
        centres[axis].push_back(box.line(axis, cell) + box.width(axis, cell) / 2);
    return points_inside(*surface, centres);
  };
}

}  // namespace smaphase
