#pragma once

#include <vector>

#include "smaphase/discretization/lattice.hpp"
#include "smaphase/petsc/shell.hpp"

// Where the elastic multigrid stops, and what solves its last level.

namespace smaphase::detail {

/// The levels below `finest`. A large last level, as of a sheet or a wire, stays split over the ranks.
std::vector<Lattice> elastic_levels(const Lattice& finest);

/// Whether a last level that should be split is whole on each of several ranks.
bool repeats_large_level(const Lattice& finest);

/// Collective on the lattice's ranks. The solver is set up, with the options -fieldsplit_u_coarse_*.
petsc::OwnedPC coarsest_solver(const Lattice& lattice, Mat matrix);
/// Factorises the matrix again if it has changed, and says whether that worked.
bool is_ready(PC solver);
/// Whether that is a Cholesky factor from MUMPS, which needs only half of the matrix.
bool reads_upper_half(const Lattice& lattice);

}  // namespace smaphase::detail
