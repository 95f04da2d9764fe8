#pragma once

#include "smaphase/discretization/mechanics/support_term.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The monolithic residual F(t, x, ẋ), and matrix-free products with its exact Jacobian ∂F/∂x + shift ∂F/∂ẋ.
///
/// A product differentiates the law again instead of reading stored tangents, which would be seven times
/// the memory traffic in 3D. Every call that takes a vector is collective.
class Equations {
 public:
  /// Where the Jacobian is taken, in SI.
  struct Point {
    Planes state;
    Planes rate;
    Planes modulus;  ///< two planes: the secant modulus and CellResponse::plateau
    double shift = 0;
    double trial_time = 0;     ///< see CellKernels::respond()
    double plateau_share = 1;  ///< see hold_softening()
    Planes stress = {};        ///< finite kinematics only; last plane: hourglass modulus
    /// Of this rank's cells, roughly, in J. It is 0 in a plain pull of a law with wells.
    double elastic_energy = 0;
  };

  explicit Equations(const System& system);

  /// Sets the trial time of later residuals and Jacobians; see CellKernels::respond(). It is ignored with
  /// Problem::sources, where it would change the residual's roots.
  void set_trial_time(double seconds) { point_.trial_time = system_.problem().sources ? 0 : seconds; }

  /// Leaves the change of the hourglass modes' softening with the cells' fields out of later Jacobians. That
  /// softening is an artefact of the grid, and would show as small spurious growth rates.
  void hold_softening() { point_.plateau_share = 0; }
  /// Scales the loads and the prescribed motions.
  void set_load_share(double share) { level_.share = share; }
  /// Makes `state` a solution at time 0, by dead forces that stand in for whatever held it there. They fade
  /// linearly until `release_time`. An isothermal problem also keeps each cell's θ as it is.
  void start_from(Vec state, double release_time);

  /// linearize() takes the conditions at the time of the last residual, or at this one.
  void set_time(double time) { level_.time = time; }
  double time() const { return level_.time; }

  void residual(double time, Vec state, Vec rate, Vec result);

  void linearize(Vec state, Vec rate, double shift);
  /// After linearize(), with finite kinematics: the geometric stiffness takes the stress of the strain that
  /// is linear in the way from `from` to `to`, as in a mixed formulation.
  void predict_stress(Vec from, Vec to);
  /// Likewise, but it takes no stress.
  void drop_stress() { point_.stress.clear(); }
  void multiply(Vec direction, Vec result);
  /// The block from the displacement to all other rows but the potential's, between vectors that hold only
  /// those. It serves preconditioners, and leaves out how a stretch changes the Joule heat.
  void multiply_coupling(Vec displacement, Vec other_rows);

  const System& system() const { return system_; }
  const Point& point() const { return point_; }
  const Terms& terms() const { return terms_; }

 private:
  void evaluate(const Planes& state, Vec rate, std::span<double> rows);

  const System& system_;
  LoadLevel level_;
  Terms terms_;
  Point point_;
  std::vector<double> starting_rows_;  ///< see start_from()
  double release_time_ = 0;
  Planes motion_;  ///< a second displacement or its rate, where a kernel needs one
};

}  // namespace smaphase
