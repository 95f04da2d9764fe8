#include "smaphase/discretization/supports.hpp"

#include "smaphase/discretization/detail/boundary.hpp"

namespace smaphase {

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
  const detail::Patch patch(geometry, detail::Region::face(1), detail::Patch::Use::loaded);
  for (const auto& node : patch.nodes) nodes_.push_back({node.index, node.weight * patch.area});
  area_ = patch.area;
  centroid_ = patch.centre;
  polar_moment_ = patch.area * patch.polar_moment;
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
