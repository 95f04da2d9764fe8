#include "smaphase/discretization/conditions/patch.hpp"

#include <limits>

#include "smaphase/core/hash.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

}  // namespace

Patch::Patch(const Geometry& geometry, Region of, Use use) : region(std::move(of)) {
  const Lattice& lattice = geometry.lattice;
  find_surface(geometry, false, use);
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
  geometry.lattice.for_each_node([&](const Index& node) {
    if (geometry.share[0][geometry.lattice.offset(node)] > 0) nodes.push_back(node);
  });
  return nodes;
}

}  // namespace smaphase
