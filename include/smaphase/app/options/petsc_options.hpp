#pragma once

#include <string>
#include <vector>

#include "smaphase/app/options/settings.hpp"

namespace smaphase {

/// Collective, after MPI_Init. Initialises PETSc and SLEPc with the given options that are theirs, so that
/// -log_view and -info work while PETSc's parser sees no raw input. The caller ends with SlepcFinalize.
/// Throws InputError if PETSc refuses to start.
void start_petsc(const GivenOptions& given);

/// Puts the checked options, a restart's saved ones included, into PETSc's database.
void pass_to_petsc(const Settings& settings);

/// Collective; for the end of a run. One warning for each option that PETSc has not read on any rank.
std::vector<std::string> unused_option_warnings(MPI_Comm comm, const Settings& settings);

}  // namespace smaphase
