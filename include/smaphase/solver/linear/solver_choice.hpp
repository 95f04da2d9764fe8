#pragma once

#include <petscksp.h>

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

}  // namespace smaphase
