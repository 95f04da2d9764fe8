#pragma once

#include <petscsnes.h>

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// -ksp_rtol of the default solver.
inline constexpr double usual_linear_tolerance = 1e-2;
/// Whether a linear solve may stop short of that.
bool forgives_loose_solves(const Problem& problem);

/// The relative tolerance of Newton's linear solves: the forcing term of an inexact Newton method. Nothing
/// else changes it during a run, and one that -ksp_rtol gives stays as it is.
class LinearTolerance {
 public:
  /// Call once the options are applied. Until then, the other functions leave the solver alone.
  void take_over(SNES snes, const Problem& problem);

  /// Keeps the next solves at least this tight.
  void limit_to(double loosest);
  /// Until end_fit(), suits it to an update of this size, in units of the error allowed in a step. A small
  /// update need not be found to as many digits as a large one.
  void fit_to_update(double expected_size);
  /// Returns the tolerance that was fitted, or 0 if none was.
  double end_fit();
  /// From now on, a fitted tolerance leaves next to nothing instead.
  void solve_closely() { solves_closely_ = true; }

 private:
  void apply() const;

  SNES snes_ = nullptr;  ///< null while the tolerance is not ours to change
  double usual_ = 0;
  double limit_ = 1;
  double fitted_ = 0;
  bool may_fit_ = false;
  bool solves_closely_ = false;
};

}  // namespace smaphase
