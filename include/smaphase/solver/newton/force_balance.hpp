#pragma once

#include <algorithm>

#include "smaphase/discretization/equations.hpp"

namespace smaphase {

/// Collective. The work in J that the forces in the scaled `rows` do on the displacement in `motion`. Rigid
/// plates count with the poses of the last Equations::linearize().
double work_of(const Equations& equations, Vec rows, Vec motion);

/// Judges the error of the displacement by its energy. A slender part that bends moves so much more than it
/// stretches that a small error in the displacement can be a large one in the stress.
class ForceBalance {
 public:
  ForceBalance(const Equations& equations, double tolerance) : equations_(equations), tolerance_(tolerance) {}

  /// Collective. `correction` is the preconditioned `residual`, after so many `iterations`.
  bool is_met(Vec residual, Vec correction, PetscInt iterations);
  /// Near buckling, the preconditioner understates the error by up to this factor.
  void set_margin(double margin) { margin_ = std::clamp(margin, 1e-3, 1.0); }
  /// Asks for a tenth of the usual error.
  void solve_closely(bool closely) { solves_closely_ = closely; }
  bool is_near_buckling() const { return margin_ < 1; }
  /// The loosest linear tolerance whose error in the stress does not upset a part as slender as this.
  double linear_tolerance() const { return margin_ < 1 ? 1e-6 : linear_tolerance_; }
  /// Whether Newton's updates are bound to alternate, between a turn and the stretch that it leaves.
  bool alternates() const { return equations_.system().problem().kinematics == Kinematics::finite; }

 private:
  const Equations& equations_;
  double tolerance_;
  double largest_energy_ = 0;
  double margin_ = 1;
  bool solves_closely_ = false;
  double linear_tolerance_ = 1;
};

}  // namespace smaphase
