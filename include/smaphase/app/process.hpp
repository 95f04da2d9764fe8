#pragma once

#include <string_view>

// What belongs to this rank's process as a whole.

namespace smaphase {

enum class ExitStatus {
  finished = 0,
  error = 1,
  bad_input = 2,  ///< nothing was written
  solver_gave_up = 3,
  interrupted = 75,  ///< ready to restart
};

/// Call before MPI_Init. Sets defaults for Open MPI that the environment has not set.
void choose_mpi_defaults();

/// Keeps a few megabytes of freed memory, so that each frame and each HDF5 file does not fault in new pages.
void reuse_freed_memory();

double seconds_since_start();
/// The largest resident size so far.
double peak_memory_bytes();
/// Whether standard output ends on a terminal, also when a launcher relays it.
bool writes_to_terminal();

/// Ends every rank with status 1, for a failure that the others may know nothing of.
[[noreturn]] void abort_all_ranks(std::string_view message);

}  // namespace smaphase
