#pragma once

#include <petscksp.h>

#include <functional>

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc {

using OwnedKSP = Handle<KSP, KSPDestroy>;
using OwnedPC = Handle<PC, PCDestroy>;

using LinearMap = std::function<void(Vec input, Vec output)>;

/// Collective. A matrix of which only the product is known; the sizes are this rank's.
OwnedMat shell_matrix(MPI_Comm comm, PetscInt rows, PetscInt columns, LinearMap multiply);

/// Implements MatCreateSubMatrix for a shell matrix. `columns` is null for all columns.
void set_blocks(Mat shell, std::function<OwnedMat(IS rows, IS columns)> block);

/// Makes `pc` apply a function B. `apply_to_product` may give a faster way to B A x.
void set_shell(PC pc, const char* name, LinearMap apply, LinearMap apply_to_product = {});

/// Collective. Ends assembly, which also tells PETSc that a shell matrix has changed.
void finish_assembly(Mat matrix);

}  // namespace smaphase::petsc
