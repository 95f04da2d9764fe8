#include "smaphase/discretization/supports.hpp"

#include <limits>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Calls visit(node) for this rank's nodes with material in the plane of constant x at `column`.
template <class Visit>
void for_each_node_at(const Geometry& geometry, int column, const Visit& visit) {
  IndexBox face = geometry.lattice.box().all_nodes();
  face.begin[0] = column;
  face.end[0] = column + 1;
  face.intersection(geometry.lattice.owned()).for_each([&](const Index& node) {
    if (geometry.share[0][geometry.lattice.offset(node)] > 0) visit(node);
  });
}

/// Collective. The node at x = 0 with the least cost; ties break the same way on any rank count.
template <class Cost>
Index best_grip_node(const Geometry& geometry, const Cost& cost) {
  const Box& box = geometry.lattice.box();
  const int width = box.all_nodes().end[1];
  struct {
    double cost = std::numeric_limits<double>::infinity();
    int number = 0;
  } best;
  for_each_node_at(geometry, 0, [&](const Index& node) {
    const double value = cost(box.node_position(node));
    if (value < best.cost) best = {value, node[1] + width * node[2]};
  });
  MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MINLOC, geometry.lattice.comm());
  return {0, best.number % width, best.number / width};
}

double distance(const Vector3& a, const Vector3& b) { return std::hypot(a[1] - b[1], a[2] - b[2]); }

Index nearest_grip_node(const Geometry& geometry, const Vector3& target) {
  return best_grip_node(geometry, [&](const Vector3& position) { return distance(position, target); });
}

}  // namespace

std::vector<Pin> choose_pins(const Geometry& geometry, Grip grip) {
  if (grip == Grip::clamp) return {};
  const Box& box = geometry.lattice.box();
  const Vector3 first = box.node_position(nearest_grip_node(geometry, {0, box.size[1] / 2, box.size[2] / 2}));
  if (box.dimension == 2) return {{first, 1}};
  // In line with the first, so that the cross-section can contract without turning.
  const Vector3 second = box.node_position(best_grip_node(geometry, [&](const Vector3& position) {
    return position[1] == first[1] || position[2] == first[2] ? -distance(position, first) : 0;
  }));
  const bool apart_in_y = std::abs(second[1] - first[1]) >= std::abs(second[2] - first[2]);
  return {{first, 1}, {first, 2}, {second, apart_in_y ? 2 : 1}};
}

Planes free_components(const Geometry& geometry, const Loading& loading, const std::vector<Pin>& pins) {
  const Lattice& lattice = geometry.lattice;
  Planes free(lattice, lattice.dimension());
  lattice.owned().for_each([&](const Index& node) {
    const bool at_end = node[0] == lattice.box().cells[0] && moves_the_end(loading.control);
    for (int component = 0; component < lattice.dimension(); ++component) {
      const bool gripped = node[0] == 0 && (component == 0 || loading.grip == Grip::clamp);
      const bool moved = at_end && (component != 0) == is_torsion(loading.control);
      free[component][lattice.offset(node)] =
          geometry.share[0][lattice.offset(node)] > 0 && !gripped && !moved ? 1 : 0;
    }
  });
  for (const Pin& pin : pins) {
    Index node = nearest_grip_node(geometry, pin.position);
    // On a coarse lattice the pin against rotation may fall in line with the first, where it holds nothing.
    if (pins.size() == 3 && &pin == &pins.back()) {
      const int across = 3 - pin.component;
      const Vector3 first = lattice.box().node_position(nearest_grip_node(geometry, pins[0].position));
      node = best_grip_node(geometry, [&](const Vector3& position) {
        return position[across] == first[across] ? std::numeric_limits<double>::max()
                                                 : distance(position, pin.position);
      });
    }
    if (lattice.owned().contains(node)) free[pin.component][lattice.offset(node)] = 0;
  }
  geometry.halo.update(free);
  return free;
}

EndFace::EndFace(const Geometry& geometry) : box_(geometry.lattice.box()) {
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
  centroid_ = {box_.size[0], moments[1] / area_, moments[2] / area_};
  for (const Node& node : nodes_)
    polar_moment_ += node.area * std::pow(distance(box_.node_position(node.index), centroid_), 2);
  polar_moment_ = petsc::reduced(geometry.lattice.comm(), polar_moment_);
}

Vector3 EndFace::unit_motion(bool torsion, const Index& node) const {
  const Vector3 position = box_.node_position(node);
  if (!torsion) return {position[0], 0, 0};
  const double angle = position[0] / box_.size[0];
  return {0, -angle * (position[2] - centroid_[2]), angle * (position[1] - centroid_[1])};
}

Vector3 EndFace::unit_force(bool torsion, const Node& node) const {
  if (!torsion) return {node.area, 0, 0};
  Vector3 force = unit_motion(true, node.index);
  for (double& component : force) component *= node.area / polar_moment_;
  return force;
}

}  // namespace smaphase
