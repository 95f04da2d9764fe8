#include "smaphase/discretization/conditions/patch.hpp"

#include <limits>
#include <map>
#include <numbers>

#include "smaphase/core/hash.hpp"
#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/petsc/collective.hpp"

// Finds a region's facets and nodes, on a staircase or on the true surface.

namespace smaphase {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Keyed by plane offset, which follows the box's order among owned nodes.
using Nodes = std::map<std::ptrdiff_t, Patch::Node>;

/// Calls visit(cell, face, is_cut) for the faces of the surface that touch an owned node.
template <class Visit>
void for_each_surface_face(const Geometry& geometry, int faces, const Visit& visit) {
  const Lattice& lattice = geometry.lattice;
  lattice.for_each(lattice.touching_cells(), [&](const Index& cell) {
    for (int face = 0; face < faces && geometry.solid[0][lattice.offset(cell)] > 0; ++face) {
      const Index next = shifted(cell, face / 2, face % 2 * 2 - 1);
      if (!lattice.box().all_cells().contains(next))
        visit(cell, face, false);
      else if (lattice.ghosted().contains(next) && geometry.solid[0][lattice.offset(next)] == 0)
        visit(cell, face, true);
    }
  });
}

/// Each corner's share acts a third of the way along the face's edges.
Facet facet_of(const Box& box, const CellFace& part) {
  Facet facet{part.cell};
  const int axis = part.face / 2;
  for (int corner = 0; corner < 4; ++corner) {
    const Index node = part.node(corner, box.dimension);
    const double area = part.shares[corner] * box.cell_volume() / box.spacing(axis);
    Facet::Corner& carrier = facet.corners[part.corner(corner, box.dimension)];
    carrier.area += area;
    carrier.outward[axis] += part.face % 2 == 0 ? -area : area;
    carrier.moment = carrier.moment + triple([&](int a) {
                       return (node[a] > part.cell[a] ? area : -area) / (a == axis ? 1 : 3);
                     });
  }
  return facet;
}

Nodes find_on_staircase(const Geometry& geometry, bool has_broad_faces, Patch::Use use, Patch& patch) {
  const Lattice& lattice = geometry.lattice;
  const Box& box = lattice.box();
  Nodes nodes;
  for_each_surface_face(
      geometry, has_broad_faces ? 6 : 2 * box.region_dimension(),
      [&](const Index& cell, int face, bool is_cut) {
        const auto part = CellFace::inside(patch.region, box, cell, face, is_cut);
        if (part.share() > 0) patch.facets.push_back(facet_of(box, part));
        for (int corner = 0; corner < 4; ++corner) {
          const Index node = part.node(corner, box.dimension);
          const bool is_inside =
              patch.region.form == Region::Form::face
                  ? part.share() > 0
                  : contains(patch.region, box, box.node_position(node), rounding_margin(box));
          const bool counts = is_inside || (part.shares[corner] > 0 && use != Patch::Use::held);
          if (!counts || !lattice.owned().contains(node)) continue;
          nodes.try_emplace(lattice.offset(node), Patch::Node{node, 0, is_inside}).first->second.weight +=
              part.shares[corner] * box.cell_volume() / box.spacing(face / 2);
        }
      });
  return nodes;
}

/// Whether a corner node of a piece's cell counts as inside the region, which has `point` on that piece. A
/// cell with the solid share t is as compliant as 1/t cells if only its outer nodes are held, and rigid if
/// its inner ones are too. The inner nodes count where that is nearer to the true compliance, t.
bool stands_for(const Region& region, const Box& box, double margin, const SurfacePiece& piece,
                const Vector3& point, const Index& node) {
  constexpr double deepest = 1 / std::numbers::sqrt2;
  constexpr double rim = 0.05;  // of a cell, for a curved surface that leaves its tangent plane
  const Vector3 widths = box.widths(piece.cell);
  const Vector3 position = box.node_position(node);
  const Vector3 normal = triple([&](int axis) { return axis < box.dimension ? piece.normal[axis] : 0; });
  const double depth = dot(point - position, normal);
  const double extent = sum_over<3>([&](int axis) { return std::abs(normal[axis]) * widths[axis]; });
  // On a slant, the deepest of the held nodes decide. The power is fitted to clamped struts at all angles.
  const double steepest =
      std::ranges::max(triple([&](int axis) { return std::abs(normal[axis]) * widths[axis]; }));
  if (depth > deepest * extent * std::pow(steepest / extent, 4)) return false;
  if (region.form == Region::Form::face) return true;
  const bool is_on_surface = std::abs(depth) <= margin;
  return contains(
      region, box, position + depth * normal,
      is_on_surface ? margin : rim * *std::min_element(widths.begin(), widths.begin() + box.dimension));
}

Nodes find_on_surface(const Geometry& geometry, bool has_broad_faces, Patch::Use use, Patch& patch) {
  const Lattice& lattice = geometry.lattice;
  const Box& box = lattice.box();
  const double margin = surface_margin(box);
  const IndexBox cells = lattice.touching_cells().intersection(cells_near(patch.region, box));
  std::map<std::ptrdiff_t, Facet> facets;
  Nodes nodes;
  for_each_piece(*lattice.solid_cells(), cells, [&](const SurfacePiece& piece) {
    if (is_broad(box, piece) && !has_broad_faces) return;
    Facet* facet = nullptr;
    Vector3 last{};
    for_each_point_inside(patch.region, box, margin, piece, [&](const Vector3& point, double area) {
      if (facet == nullptr)
        facet = &facets.try_emplace(lattice.offset(piece.cell), Facet{piece.cell}).first->second;
      const Vector3 within = natural_coordinates(box, piece.cell, last = point);
      facet->add(box.dimension, triple([&](int axis) {
                   return piece.face / 2 == axis && piece.face >= 0 ? piece.face % 2 * 2 - 1.0
                                                                    : std::clamp(within[axis], -1.0, 1.0);
                 }),
                 piece.normal, area);
    });
    for (int corner = 0; corner < 1 << box.dimension && facet != nullptr; ++corner) {
      const Index node = lattice.corner(piece.cell, corner);
      if (lattice.owned().contains(node) && stands_for(patch.region, box, margin, piece, last, node))
        nodes.try_emplace(lattice.offset(node), Patch::Node{node, 0, true});
    }
  });
  const bool has_nodes = petsc::reduced(lattice.comm(), static_cast<double>(nodes.size())) > 0;
  for (const auto& [at, facet] : facets) {
    patch.facets.push_back(facet);
    for (int corner = 0; corner < 1 << box.dimension; ++corner) {
      const Index node = lattice.corner(facet.cell, corner);
      if (!lattice.owned().contains(node) || facet.corners[corner].area <= 0) continue;
      if (use != Patch::Use::held || !has_nodes || nodes.contains(lattice.offset(node)))
        nodes.try_emplace(lattice.offset(node), Patch::Node{node, 0, false}).first->second.weight +=
            facet.corners[corner].area;
    }
  }
  return nodes;
}

}  // namespace

Patch::Patch(const Geometry& geometry, Region of, Use use) : region(std::move(of)) {
  const Lattice& lattice = geometry.lattice;
  find_surface(geometry, false, use == Use::displaced ? Use::loaded : use);
  if (use == Use::displaced) {
    const auto inside = static_cast<double>(std::ranges::count(nodes, true, &Node::is_inside));
    is_between_nodes = petsc::reduced(lattice.comm(), inside) == 0 || !is_on_planes(lattice);
    if (!is_between_nodes) find_surface(geometry, false, Use::held);
  }
  if (area == 0 && use == Use::cooled) find_surface(geometry, true, use);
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
  constexpr int most_copies = 1 << 10;
  std::pair<double, double> best{-infinity, -infinity};
  for (const Index& node : offered)
    best = std::max(best, {std::round(steps * score(node)),
                           -static_cast<double>(all.offset(node) * most_copies + node.copy)});
  const double highest = petsc::reduced(lattice.comm(), best.first, MPI_MAX);
  const auto number = static_cast<std::ptrdiff_t>(
      -petsc::reduced(lattice.comm(), best.first == highest ? best.second : -infinity, MPI_MAX));
  return {{all.index_at(number / most_copies), static_cast<int>(number % most_copies)}, highest / steps};
}

double noise_at(const Box& box, const Index& node, int number) {
  return static_cast<double>(scrambled(scrambled(box.all_nodes().offset(node)) + number) >> 11) * 0x1p-53;
}

std::vector<Index> material_nodes(const Geometry& geometry) {
  std::vector<Index> nodes;
  geometry.lattice.for_each_node([&](const Index& node) {
    if (geometry.share[0][geometry.lattice.offset(node)] > 0) nodes.push_back(node);
  });
  return nodes;
}

bool Patch::is_on_planes(const Lattice& lattice) const {
  constexpr double rounding = 1e-3;  // of a cell
  if (!lattice.solid_cells() || !lattice.solid_cells()->surface) return true;
  // The area that nodes off the surface would carry.
  double astray = 0;
  for (const Facet& facet : facets) {
    if (!lattice.owned().contains(facet.cell)) continue;
    Vector3 moment{};
    double whole = 0;
    for (const Facet::Corner& corner : facet.corners) {
      moment = moment + corner.moment;
      whole += corner.area;
    }
    const Vector3 reach =
        triple([&](int axis) { return axis < lattice.dimension() ? std::abs(moment[axis]) : 0; });
    astray += whole - std::ranges::max(reach);
  }
  return petsc::reduced(lattice.comm(), astray) <= rounding * area;
}

void Patch::find_surface(const Geometry& geometry, bool has_broad_faces, Use use) {
  const auto solid = geometry.lattice.solid_cells();
  facets.clear();
  nodes.clear();
  const Nodes found =
      (solid && solid->surface ? find_on_surface : find_on_staircase)(geometry, has_broad_faces, use, *this);
  std::array<double, 2> sums{0, static_cast<double>(found.size())};
  for (const auto& entry : found) sums[0] += nodes.emplace_back(entry.second).weight;
  petsc::reduce(geometry.lattice.comm(), sums);
  area = sums[0];
  count = sums[1];
}

}  // namespace smaphase
