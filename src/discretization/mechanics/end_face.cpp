#include "smaphase/discretization/mechanics/end_face.hpp"

#include "smaphase/discretization/conditions/patch.hpp"

namespace smaphase {

EndFace::EndFace(const Geometry& geometry) : box_(geometry.lattice.box()) {
  const Patch patch(geometry, Region::face(1), Patch::Use::loaded);
  for (const auto& node : patch.nodes) nodes_.push_back({node.index, node.weight * patch.area});
  area_ = patch.area;
  centroid_ = patch.centre;
  polar_moment_ = patch.area * patch.polar_moment;
}

Vector3 EndFace::force_of_unit_torque(const Node& node) const {
  return (node.area / polar_moment_) * cross(unit_vector(0), box_.node_position(node.index) - centroid_);
}

}  // namespace smaphase
