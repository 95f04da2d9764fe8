#pragma once

#include <slepceps.h>

#include <vector>

#include "smaphase/petsc/handle.hpp"

namespace smaphase {

// SLEPc helpers for the stability and vibration analyses. Everything here is collective.

using OwnedEPS = petsc::Handle<EPS, EPSDestroy>;

/// Makes `ksp` a direct solver that works on any number of ranks. `kind` is PCLU or PCCHOLESKY.
void use_factorisation(KSP ksp, PCType kind);

/// A shift-and-invert Krylov-Schur solver for `count` eigenvalues, with the user's options applied last.
OwnedEPS create_eigensolver(MPI_Comm comm, EPSProblemType problem, int count);

/// Asks for `count` eigenvalues in a space of `dimension`, keeping to -eps_nev and -eps_ncv where they fit.
void set_dimensions(EPS eps, PetscInt count, PetscInt dimension);

/// Solves in the complement of `known`. Throws SolverError if SLEPc or the linear solver fails; too few
/// converged eigenvalues are not a failure here.
void solve_deflated(EPS eps, const std::vector<petsc::OwnedVec>& known);

/// Throws InputError for unusable -eps_* and -st_* options, so that a run fails at its start, not its end.
void check_eigensolver_options(MPI_Comm comm, int count);

}  // namespace smaphase
