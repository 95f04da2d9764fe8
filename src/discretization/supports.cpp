#include "smaphase/discretization/supports.hpp"

#include "smaphase/discretization/detail/boundary.hpp"
#include "smaphase/discretization/detail/solid_cells.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Calls visit(node) for this rank's nodes with material in the plane of constant x at `column`.
template <class Visit>
void for_each_node_at(const Geometry& geometry, int column, const Visit& visit) {
  IndexBox face = geometry.lattice.box().all_nodes();
  face.begin[0] = column;
  face.end[0] = column + 1;
  geometry.lattice.for_each(face.intersection(geometry.lattice.owned()), [&](const Index& node) {
    if (geometry.share[0][geometry.lattice.offset(node)] > 0) visit(node);
  });
}

double distance(const Vector3& a, const Vector3& b) { return std::hypot(a[1] - b[1], a[2] - b[2]); }

}  // namespace

std::vector<Pin> choose_pins(const Geometry& geometry, Grip grip) {
  return detail::Boundary(geometry, {.box = geometry.lattice.box(), .loading = {.grip = grip}}).pins();
}

Planes free_components(const Geometry& geometry, const Loading& loading, const std::vector<Pin>& pins) {
  using detail::operator-;
  const Lattice& lattice = geometry.lattice;
  const detail::Boundary boundary(geometry, {.box = lattice.box(), .loading = loading});
  Planes free = boundary.free();
  for (const auto& [node, axis, condition] : boundary.held())
    if (condition < 0) free[axis][lattice.offset(node)] = 1;
  for (const Pin& pin : pins) {
    const Index nearest =
        detail::best_node(lattice, detail::material_nodes(geometry), [&](const Index& node) {
          return -detail::length(lattice.box().node_position(node) - pin.position) / lattice.box().spacing(1);
        }).first;
    if (lattice.owned().contains(nearest)) free[pin.component][lattice.offset(nearest)] = 0;
  }
  geometry.halo.update(free);
  return free;
}

EndFace::EndFace(const Geometry& geometry) : box_(geometry.lattice.box()) {
  if (const auto solid = geometry.lattice.solid_cells(); solid && solid->surface) {
    const detail::Patch patch(geometry, detail::Region::face(1), detail::Patch::Use::loaded);
    for (const auto& node : patch.nodes) nodes_.push_back({node.index, node.weight * patch.area});
    area_ = patch.area;
    centroid_ = patch.centre;
    polar_moment_ = patch.area * patch.polar_moment;
    return;
  }
  std::array<double, 3> moments{};
  for_each_node_at(geometry, box_.cells[0], [&](const Index& node) {
    const double area =
        2 * geometry.share[0][geometry.lattice.offset(node)] * box_.spacing(1) * box_.spacing(2);
    nodes_.push_back({node, area});
    moments[0] += area;
    for (const int axis : {1, 2}) moments[axis] += area * box_.node_position(node)[axis];
  });
  petsc::reduce(geometry.lattice.comm(), moments);
  area_ = moments[0];
  if (area_ == 0) return;
  centroid_ = {box_.origin[0] + box_.size[0], moments[1] / area_, moments[2] / area_};
  for (const Node& node : nodes_)
    polar_moment_ += node.area * std::pow(distance(box_.node_position(node.index), centroid_), 2);
  polar_moment_ = petsc::reduced(geometry.lattice.comm(), polar_moment_);
}

Vector3 EndFace::unit_motion(bool torsion, const Index& node) const {
  const Vector3 position = box_.node_position(node);
  if (!torsion) return {position[0] - box_.origin[0], 0, 0};
  const double angle = (position[0] - box_.origin[0]) / box_.size[0];
  return {0, -angle * (position[2] - centroid_[2]), angle * (position[1] - centroid_[1])};
}

Vector3 EndFace::unit_force(bool torsion, const Node& node) const {
  if (!torsion) return {node.area, 0, 0};
  Vector3 force = unit_motion(true, node.index);
  for (double& component : force) component *= node.area / polar_moment_;
  return force;
}

}  // namespace smaphase
