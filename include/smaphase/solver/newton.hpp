#pragma once

#include "smaphase/solver/tolerances.hpp"

namespace smaphase {

/// Stops Newton's method once its remaining error is small beside the error allowed in a time step.
class NewtonTest {
 public:
  explicit NewtonTest(Tolerances& tolerances) : tolerances_(tolerances) {}

  /// Sets the defaults. PETSc's own test stays when the options give one of its tolerances.
  void configure(SNES snes);

 private:
  SNESConvergedReason judge(SNES snes, PetscInt iteration, double residual);

  Tolerances& tolerances_;
  double last_residual_ = 0;
  double last_update_ = 0;
};

}  // namespace smaphase
