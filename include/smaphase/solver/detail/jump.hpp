#pragma once

#include "smaphase/solver/linear_solver.hpp"
#include "smaphase/solver/tolerances.hpp"

namespace smaphase::detail {

/// Collective. Makes a state agree with conditions that differ from those it was computed under, by one
/// backward Euler step of negligible `duration` with no error estimate. Unlike ElasticSolver, this lets
/// whatever is tied to the strain's rate jump with it, such as θ under thermal expansion. Throws SolverError.
void jump_to_conditions(Equations& equations, LinearSolver& linear, KSP ksp, Tolerances& tolerances,
                        double time, double duration, Vec state);

}  // namespace smaphase::detail
