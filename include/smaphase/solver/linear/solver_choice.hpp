#pragma once

#include <petscksp.h>

#include "smaphase/discretization/grid/lattice.hpp"
#include "smaphase/discretization/system.hpp"

// Which form of the linear solver suits the problem and PETSc's options.

namespace smaphase {

/// On one rank, where a direct solve is the fastest.
bool is_single_cell(const System& system);

/// Whether the Jacobian is assembled, rather than matrix-free. Throws InputError if the options ask for both.
bool wants_assembly(const System& system);

/// Whether FusedSplit may stand in for PCFIELDSPLIT, which it does unless an option speaks of that.
bool suits_fused_split(const System& system);

/// Whether the displacement's split is preconditioned by ElasticMultigrid. PETSc's geometric multigrid cannot
/// coarsen these grids, so asking for it means ours. And only ours can move a rigid plate, whatever the
/// options ask for.
bool uses_own_cycle(const System& system);

/// For the solver of that split, before it reads the options.
void set_displacement_defaults(const System& system, KSP ksp);

/// Gives `ksp` its type and its tolerances, which the options may then change.
void choose_krylov_method(const System& system, KSP ksp);

/// Call after a solve. Restarted GMRES stagnates on a motion that the coarse levels lack, such as two prongs
/// that bend apart. The next solves then get a long basis.
void lengthen_basis_if_stagnant(KSP ksp);

/// The bytes that time stepping will take on this rank, with the solvers that the options choose.
/// `solid_share` is the part of the box that holds material.
double stepping_bytes(const Lattice& lattice, int unknowns, double solid_share);

/// What an analysis adds to that. It factorises either the stiffness, or the Jacobian of all the unknowns.
double analysis_bytes(const Lattice& lattice, int unknowns, double solid_share, bool of_all_unknowns);

}  // namespace smaphase
