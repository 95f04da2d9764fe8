#pragma once

#include <mpi.h>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/restart/restart.hpp"

namespace smaphase {

/// Collective. Runs a simulation to its end, or until it is stopped, and leaves its files. `restart` is null
/// for a new run. Throws InputError before it has written anything.
ExitStatus simulate(MPI_Comm comm, Settings settings, const Restart* restart);

/// Collective; the first rank does the work. Fits a law, writes the results and prints a report.
/// Throws InputError with nothing written, or SolverError.
void run_calibration(MPI_Comm comm, const Settings& settings);

}  // namespace smaphase
