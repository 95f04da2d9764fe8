#pragma once

#include "smaphase/solver/stability/consistent_tangent.hpp"
#include "smaphase/solver/stability/instability.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

struct DescentEnd {
  petsc::OwnedVec state;
  bool has_converged = false;        ///< to a stable state; otherwise that is the last iterate
  bool has_met_instability = false;  ///< on the way to it
};

/// Collective. A backward Euler step from `start` at `time` that ends in a stable state, however far away
/// that is. It goes down the step's energy by a trust-region Newton method, as an overdamped specimen would,
/// and leaves a saddle along its unstable mode.
DescentEnd descend(Equations& equations, LinearSolver& linear, Tolerances& tolerances, double time,
                   double duration, Vec start);

/// Collective. Describes a jump by `motion` that ends at `time`.
Instability instability_of(const System& system, double time, Vec motion);

}  // namespace smaphase
