#pragma once

#include "smaphase/solver/linear_solver.hpp"

namespace smaphase {

/// Collective. Makes the unknowns without a time derivative agree with the others: the displacement unless
/// there is inertia, and θ when isothermal. Throws SolverError.
void make_consistent(Equations& equations, LinearSolver& linear, double time, Vec state);

}  // namespace smaphase
