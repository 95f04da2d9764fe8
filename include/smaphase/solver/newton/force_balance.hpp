#pragma once

#include "smaphase/discretization/equations.hpp"

namespace smaphase {

/// Judges the error of the displacement by its energy. A slender part that bends moves so much more than it
/// stretches that a small error in the displacement can be a large one in the stress.
class ForceBalance {
 public:
  ForceBalance(const Equations& equations, double tolerance) : equations_(equations), tolerance_(tolerance) {}

  /// Collective. `correction` is the preconditioned `residual`, after so many `iterations`.
  bool is_met(Vec residual, Vec correction, PetscInt iterations);
  /// Near buckling the preconditioner understates the error by this factor; see stability_margin().
  void set_margin(double margin) { margin_ = std::clamp(margin, 1e-3, 1.0); }
  /// Whether Newton's updates are bound to alternate, between a turn and the stretch that it leaves.
  bool alternates() const { return equations_.system().problem().kinematics == Kinematics::finite; }

 private:
  const Equations& equations_;
  double tolerance_;
  double largest_energy_ = 0;
  double margin_ = 1;
};

}  // namespace smaphase
