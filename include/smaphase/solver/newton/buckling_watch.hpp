#pragma once

#include "smaphase/solver/linear/linear_solver.hpp"

namespace smaphase {

/// Collective. The Jacobian's block of the displacement, wherever the equations were last linearised: the
/// stiffness with φ, θ and the law's other fields held.
petsc::OwnedMat frozen_stiffness(Equations& equations, const LinearSolver& linear);

/// Collective. The stiffness of the softest motion at `state` over what the preconditioner takes it to be:
/// negative past an elastic buckling load that the last settled state had not reached. It is 1 unless the
/// kinematics are finite, there is no inertia, the loads are conservative, and the specimen has hardly
/// turned.
double stability_margin(Equations& equations, LinearSolver& linear, Vec state);

/// A long step can pass over a buckling load and land on the unstable branch, which a real specimen leaves.
/// So such steps are cut, until the stable branch is followed or the specimen has proved to be perfect.
class BucklingWatch {
 public:
  /// Collective. Whether a step of this `size` that ends in `state` must be taken again, and shorter.
  bool rejects(Equations& equations, LinearSolver& linear, Vec state, double size, bool may_reject);
  /// Whether the specimen has gone on in an unstable shape.
  bool has_given_up() const { return has_given_up_; }
  /// Of the last stable state.
  double margin() const { return margin_; }
  /// Whether that state was compressed and had hardly turned.
  bool is_watching() const { return margin_ != 1; }

 private:
  double first_rejected_ = 0;
  double longest_accepted_ = 0;  ///< since then
  double margin_ = 1;
  bool is_perfect_ = false;
  bool has_given_up_ = false;
};

}  // namespace smaphase
