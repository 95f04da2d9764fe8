#pragma once

#include <functional>
#include <vector>

#include "smaphase/discretization/grid/lattice.hpp"
#include "smaphase/petsc/shell.hpp"

// Where the elastic multigrid stops, and what solves its last level.
// Coarser levels of a part, which are nested: each drops some of the grid lines of the one before.

namespace smaphase {

/// The levels below `finest`. A large last level, as of a sheet or a wire, stays split over the ranks.
std::vector<Lattice> elastic_levels(const Lattice& finest);

/// Whether a last level that should be split is whole on each of several ranks.
bool repeats_large_level(const Lattice& finest);

/// Collective on the lattice's ranks. The solver is set up, with the options -fieldsplit_u_coarse_*.
petsc::OwnedPC coarsest_solver(const Lattice& lattice, Mat matrix);
/// Whether that is a Cholesky factor from MUMPS, which needs only half of the matrix.
bool reads_upper_half(const Lattice& lattice);

/// Down to a single cell.
std::vector<Lattice> diffusion_part_levels(const Lattice& finest);

/// Down to where a direct solve is cheap, or where the next level would weld struts together or lose their
/// thickness. The last is whole on every rank, unless `may_end_split` says so of it.
std::vector<Lattice> elastic_part_levels(const Lattice& finest,
                                         const std::function<bool(const SolidCells&)>& may_end_split);

/// About the entries of the elastic stiffness's Cholesky factor, from how thick the part is.
double factor_entries(const SolidCells& solid);

}  // namespace smaphase
