#pragma once

#include "smaphase/solver/detail/frozen_stiffness.hpp"
#include "smaphase/solver/linear_solver.hpp"

namespace smaphase {

/// Collective. Makes the unknowns without a time derivative agree with the others: the displacement unless
/// there is inertia and no support starts displaced, and θ when isothermal. Throws SolverError.
/// Kept from a release; the program uses the form below, which returns what it learns about buckling.
void make_consistent(Equations& equations, LinearSolver& linear, double time, Vec state);

namespace detail {
void make_consistent(Equations& equations, LinearSolver& linear, BucklingWatch& buckling, double time,
                     Vec state);
}  // namespace detail

}  // namespace smaphase
