#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The monolithic residual F(t, x, ẋ), and products with its exact Jacobian ∂F/∂x + shift ∂F/∂ẋ.
///
/// A product differentiates the law again instead of reading stored tangents, which would be seven times
/// the memory traffic in 3D. Every call that takes a vector is collective.
class Equations {
 public:
  /// Where the Jacobian is taken, in SI.
  struct Point {
    Planes state;
    Planes rate;
    Planes modulus;
    double shift = 0;
    double hold = 0;  ///< see CellKernels::respond_in_step()
  };

  explicit Equations(const System& system);

  /// For the residuals and Jacobians that follow. It changes their form, not the residual's roots.
  /// With extra sources it would change those too, so it is then ignored.
  void set_hold(double seconds) { point_.hold = system_.problem().sources ? 0 : seconds; }

  void residual(double time, Vec state, Vec rate, Vec result);

  void linearize(Vec state, Vec rate, double shift);
  void multiply(Vec direction, Vec result);
  /// The block from the displacement to all other rows, between vectors that hold only those.
  void multiply_coupling(Vec displacement, Vec other_rows);

  const System& system() const { return system_; }
  const Point& point() const { return point_; }

 private:
  const System& system_;
  Point point_;
  Planes input_;
  Planes input_rate_;
  Planes rows_;
  Planes partial_;
};

}  // namespace smaphase
