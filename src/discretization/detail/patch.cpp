#include "smaphase/discretization/detail/patch.hpp"

#include <limits>
#include <map>

#include "smaphase/core/hash.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Whether a point is inside a region's shape, or within `margin` of it.
bool contains(const Region& region, int dimension, const Vector3& point, double margin) {
  double square = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    if (region.form == Region::Form::box &&
        (point[axis] < region.low[axis] - margin || point[axis] > region.high[axis] + margin))
      return false;
    if (region.form != Region::Form::cylinder || axis != region.axis)
      square += std::pow(point[axis] - region.centre[axis], 2);
  }
  return region.form == Region::Form::box || std::sqrt(square) <= region.radius + margin;
}

/// A shape that is drawn through a node must not lose it to rounding.
double rounding_margin(const Box& box) { return 1e-6 * std::min(box.spacing(0), box.spacing(1)); }

Vector3 point_on(const Box& box, const Index& cell, int face, double first, double second) {
  Vector3 within{};
  within[face / 2] = face % 2;
  within[(face / 2 + 1) % 3] = first;
  within[(face / 2 + 2) % 3] = second;
  return triple([&](int axis) { return (cell[axis] + within[axis]) * box.spacing(axis); });
}

/// Calls visit(cell, face, is_cut) for the faces of the surface that touch an owned node.
template <class Visit>
void for_each_surface_face(const Geometry& geometry, int faces, const Visit& visit) {
  const Lattice& lattice = geometry.lattice;
  lattice.touching_cells().for_each([&](const Index& cell) {
    for (int face = 0; face < faces && geometry.solid[0][lattice.offset(cell)] > 0; ++face) {
      const Index next = shifted(cell, face / 2, face % 2 * 2 - 1);
      if (!lattice.box().all_cells().contains(next))
        visit(cell, face, false);
      else if (lattice.ghosted().contains(next) && geometry.solid[0][lattice.offset(next)] == 0)
        visit(cell, face, true);
    }
  });
}

/// Finds the facets among the first `faces` of each cell, and the nodes with their areas.
void find_surface(const Geometry& geometry, int faces, Patch::Use use, Patch& patch) {
  const Lattice& lattice = geometry.lattice;
  const Box& box = lattice.box();
  std::map<std::ptrdiff_t, Patch::Node> nodes;
  for_each_surface_face(geometry, faces, [&](const Index& cell, int face, bool is_cut) {
    const Facet facet = Facet::inside(patch.region, box, cell, face, is_cut);
    if (facet.share() > 0) patch.facets.push_back(facet);
    for (int corner = 0; corner < 4; ++corner) {
      const Index node = facet.node(corner, box.dimension);
      const bool is_inside =
          patch.region.form == Region::Form::face
              ? facet.share() > 0
              : contains(patch.region, box.dimension, box.node_position(node), rounding_margin(box));
      const bool counts = is_inside || (facet.shares[corner] > 0 && use != Patch::Use::held);
      if (!counts || !lattice.owned().contains(node)) continue;
      nodes.try_emplace(lattice.offset(node), Patch::Node{node, 0, is_inside}).first->second.weight +=
          facet.shares[corner] * box.cell_volume() / box.spacing(face / 2);
    }
  });
  std::array<double, 2> sums{0, static_cast<double>(nodes.size())};
  for (const auto& entry : nodes) sums[0] += patch.nodes.emplace_back(entry.second).weight;
  petsc::reduce(lattice.comm(), sums);
  patch.area = sums[0];
  patch.count = sums[1];
}

}  // namespace

Facet Facet::inside(const Region& region, const Box& box, const Index& cell, int face, bool is_cut) {
  constexpr int samples = 8;
  Facet facet{cell, face};
  const auto holds = [&](const Vector3& point, double margin) {
    return contains(region, box.dimension, point, margin);
  };
  // A cell is void if its centre is in a hole, so a shape as large as the hole takes all of its staircase.
  const bool is_whole = region.form == Region::Form::face
                            ? face == region.axis && !is_cut
                            : is_cut && region.form != Region::Form::box &&
                                  holds(box.cell_centre(shifted(cell, face / 2, face % 2 * 2 - 1)), 0);
  if (is_whole) facet.shares.fill(0.25);
  if (is_whole || region.form == Region::Form::face) return facet;
  const double reach = std::hypot(box.spacing(0), box.spacing(1), box.dimension == 3 ? box.spacing(2) : 0);
  if (!holds(box.cell_centre(cell), reach)) return facet;
  for (int row = 0; row < samples; ++row)
    for (int column = 0; column < samples; ++column) {
      const double first = (column + 0.5) / samples;
      const double second = (row + 0.5) / samples;
      if (!holds(point_on(box, cell, face, first, second), rounding_margin(box))) continue;
      for (int corner = 0; corner < 4; ++corner)
        facet.shares[corner] +=
            (corner % 2 == 0 ? 1 - first : first) * (corner < 2 ? 1 - second : second) / (samples * samples);
    }
  return facet;
}

Index Facet::node(int corner, int dimension) const {
  Index index = shifted(shifted(shifted(cell, face / 2, face % 2), (face / 2 + 1) % 3, corner % 2),
                        (face / 2 + 2) % 3, corner / 2);
  if (dimension == 2) index[2] = 0;
  return index;
}

Patch::Patch(const Geometry& geometry, Region of, Use use) : region(std::move(of)) {
  const Lattice& lattice = geometry.lattice;
  find_surface(geometry, 2 * lattice.dimension(), use, *this);
  if (area == 0 && use == Use::cooled) {
    nodes.clear();
    facets.clear();
    find_surface(geometry, 6, use, *this);
  }
  if (count == 0) return;
  std::array<double, 4> moments{};
  std::array<double, 6> bounds{infinity, infinity, infinity, infinity, infinity, infinity};
  for (Node& node : nodes) {
    // Along an edge, the nodes' volumes are in proportion to their lengths.
    if (area == 0) node.weight = geometry.share[0][lattice.offset(node.index)];
    const Vector3 position = lattice.box().node_position(node.index);
    moments[3] += node.weight;
    for (int axis = 0; axis < 3; ++axis) {
      moments[axis] += node.weight * position[axis];
      bounds[axis] = std::min(bounds[axis], position[axis]);
      bounds[3 + axis] = std::min(bounds[3 + axis], -position[axis]);
    }
  }
  petsc::reduce(lattice.comm(), moments);
  petsc::reduce(lattice.comm(), bounds, MPI_MIN);
  low = {bounds[0], bounds[1], bounds[2]};
  high = {-bounds[3], -bounds[4], -bounds[5]};
  centre = triple([&](int axis) { return std::clamp(moments[axis] / moments[3], low[axis], high[axis]); });
  for (Node& node : nodes) {
    node.weight /= moments[3];
    const Vector3 offset = lattice.box().node_position(node.index) - centre;
    polar_moment += node.weight * (offset[1] * offset[1] + offset[2] * offset[2]);
  }
  polar_moment = petsc::reduced(lattice.comm(), polar_moment);
}

std::pair<Index, double> best_node(const Lattice& lattice, const std::vector<Index>& offered,
                                   const std::function<double(const Index&)>& score) {
  constexpr double steps = 1e6;
  const IndexBox all = lattice.box().all_nodes();
  std::pair<double, double> best{-infinity, -infinity};
  for (const Index& node : offered)
    best = std::max(best, {std::round(steps * score(node)), -static_cast<double>(all.offset(node))});
  const double highest = petsc::reduced(lattice.comm(), best.first, MPI_MAX);
  const auto number = static_cast<std::ptrdiff_t>(
      -petsc::reduced(lattice.comm(), best.first == highest ? best.second : -infinity, MPI_MAX));
  return {all.index_at(number), highest / steps};
}

double noise_at(const Box& box, const Index& node, int number) {
  return static_cast<double>(scrambled(scrambled(box.all_nodes().offset(node)) + number) >> 11) * 0x1p-53;
}

std::vector<Index> material_nodes(const Geometry& geometry) {
  std::vector<Index> nodes;
  geometry.lattice.owned().for_each([&](const Index& node) {
    if (geometry.share[0][geometry.lattice.offset(node)] > 0) nodes.push_back(node);
  });
  return nodes;
}

}  // namespace smaphase::detail
