#pragma once

#include "smaphase/solver/detail/frozen_stiffness.hpp"

namespace smaphase::detail {

/// Solves for the displacement alone, with φ, θ and the law's other fields held. All is collective.
class ElasticSolver {
 public:
  ElasticSolver(Equations& equations, LinearSolver& linear);

  /// Newton's method on the force balance at `time`, for a state whose supports are in place. False if it
  /// fails.
  bool balance(double time, Vec state);

  /// One of its steps. Returns the norm of the update, which is not finite if it fails.
  double correct(double time, Vec state);

  /// Subtracts from `state` the displacement that the scaled forces in `rows` cause where the equations were
  /// last linearised, and returns its norm.
  double subtract_response(Vec rows, Vec state);

 private:
  Equations& equations_;
  LinearSolver& linear_;
  petsc::OwnedMat stiffness_;
  petsc::OwnedVec force_;
  petsc::OwnedVec update_;
  petsc::OwnedKSP ksp_;
};

/// Gives each cell the ambient temperature.
void follow_the_ambient(const System& system, double time, Vec state);

/// Collective. Whether its displacement is 0 everywhere.
bool is_undeformed(const System& system, Vec state);

}  // namespace smaphase::detail
