#pragma once

#include "smaphase/discretization/grid/geometry.hpp"

namespace smaphase {

/// The solid part of the face x = lx, on which the history's stress, strain and twist are measured.
class EndFace {
 public:
  struct Node {
    Index index;
    double area;
  };

  /// Collective.
  explicit EndFace(const Geometry& geometry);

  /// This rank's nodes on the face.
  const std::vector<Node>& nodes() const { return nodes_; }
  double area() const { return area_; }

  /// The force on a node from a unit torque.
  Vector3 force_of_unit_torque(const Node& node) const;

 private:
  Box box_;
  std::vector<Node> nodes_;
  double area_ = 0;
  double polar_moment_ = 0;
  Vector3 centroid_{};
};

}  // namespace smaphase
