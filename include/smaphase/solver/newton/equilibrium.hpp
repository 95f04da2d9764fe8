#pragma once

#include "smaphase/solver/linear/linear_solver.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// Solves for the displacement alone, with φ, θ and the law's other fields held. All is collective.
class ElasticSolver {
 public:
  ElasticSolver(Equations& equations, LinearSolver& linear, double tolerance = 1e-6);

  /// Newton's method on the force balance at `time`, for a state whose supports are in place. False if it
  /// fails.
  bool balance(double time, Vec state);

  /// One of its steps. Returns the norm of the update, which is not finite if it fails.
  double correct(double time, Vec state);

  /// How fast the displacement leaves a `state` in balance at `time`, over an `instant` after it.
  petsc::OwnedVec velocity(double time, double instant, Vec state);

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

/// Collective. Makes a state agree with conditions that differ from those it was computed under, by one
/// backward Euler step of negligible `duration` with no error estimate. Unlike ElasticSolver, this lets
/// whatever is tied to the strain's rate jump with it, such as θ under thermal expansion. Throws SolverError.
void jump_to_conditions(Equations& equations, LinearSolver& linear, KSP ksp, Tolerances& tolerances,
                        double time, double duration, Vec state);

}  // namespace smaphase
