#pragma once

#include "smaphase/discretization/geometry.hpp"

namespace smaphase {

inline bool is_torsion(Control control) { return control == Control::torque || control == Control::twist; }
inline bool moves_the_end(Control control) { return control == Control::strain || control == Control::twist; }

/// A displacement component held at one node, against a rigid motion that nothing else holds.
struct Pin {
  Vector3 position;
  int component;
};

// The program takes the next two from detail::Boundary; they remain for users of the library.

/// Collective. None for a clamp.
std::vector<Pin> choose_pins(const Geometry& geometry, Grip grip);

/// Collective. For each displacement component, 1 where it is unknown and 0 where it is prescribed or has
/// no material; ghosts included. Each pin goes to the nearest node.
Planes free_components(const Geometry& geometry, const Loading& loading, const std::vector<Pin>& pins);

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
  double polar_moment() const { return polar_moment_; }

  /// The displacement of a uniform unit strain, or of a uniform twist that turns the end by one radian.
  Vector3 unit_motion(bool torsion, const Index& node) const;
  /// The force on a node from a unit stress or torque.
  Vector3 unit_force(bool torsion, const Node& node) const;

 private:
  Box box_;
  std::vector<Node> nodes_;
  double area_ = 0;
  double polar_moment_ = 0;
  Vector3 centroid_{};
};

}  // namespace smaphase
