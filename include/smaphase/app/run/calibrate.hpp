#pragma once

#include <mpi.h>

#include "smaphase/app/options/settings.hpp"

namespace smaphase {

/// Collective; the first rank does the work. Fits a law, writes the results and prints a report.
/// Throws InputError with nothing written, or SolverError.
void run_calibration(MPI_Comm comm, const Settings& settings);

}  // namespace smaphase
