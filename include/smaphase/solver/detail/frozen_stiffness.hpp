#pragma once

#include "smaphase/solver/linear_solver.hpp"

namespace smaphase::detail {

/// Collective. The Jacobian's block of the displacement, wherever the equations were last linearised: the
/// stiffness with φ, θ and the law's other fields held.
petsc::OwnedMat frozen_stiffness(Equations& equations, const LinearSolver& linear);

/// Collective. Whether `state` is past an elastic buckling load that the last settled state had not reached.
/// It is asked only of finite kinematics without inertia, and of a specimen that has hardly turned.
bool has_lost_stability(Equations& equations, LinearSolver& linear, Vec state);

/// A long step can pass over a buckling load and land on the unstable branch, which a real specimen leaves.
/// So such steps are cut, until the stable branch is followed or the specimen has proved to be perfect.
class BucklingWatch {
 public:
  /// Collective. Whether a step of this `size` that ends in `state` must be taken again, and shorter.
  bool rejects(Equations& equations, LinearSolver& linear, Vec state, double size, bool may_reject);
  /// Whether the specimen has gone on in an unstable shape.
  bool has_given_up() const { return has_given_up_; }

 private:
  double longest_rejected_ = 0;
  bool has_given_up_ = false;
};

}  // namespace smaphase::detail
