#pragma once

#include "smaphase/app/options/settings.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"

namespace smaphase {

/// Collective; writes nothing. Throws InputError if the eigensolver's options cannot serve -analysis.
void check_analysis(MPI_Comm comm, const Settings& settings);

/// Collective. Removes the modes of an earlier state, and does what -analysis asks: prints the eigenvalues,
/// adds them to `summary` and writes the modes. Throws SolverError, with none of that done, if any is
/// missing. The checkpoint must be up to date, as a signal ends the program at once.
void analyse_final_state(const System& system, const Settings& settings, double time, Vec state,
                         const OutputFolder& folder, Summary& summary);

}  // namespace smaphase
