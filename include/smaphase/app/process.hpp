#pragma once

#include <string>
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

/// Stops OpenBLAS and CHOLMOD from starting threads, unless the environment asks for them. Each rank has one
/// core, and on a part's small blocks threads cost more than they gain.
void keep_to_one_thread();

double seconds_since_start();
/// The largest resident size so far.
double peak_memory_bytes();
/// Whether standard output ends on a terminal, also when a launcher relays it.
bool writes_to_terminal();

/// Ends every rank with status 1, for a failure that the others may know nothing of.
[[noreturn]] void abort_all_ranks(std::string_view message);

/// The parts of a run, which are also the stages of -log_view.
enum class Stage { setup, solve, output };

/// Collective over all ranks; once, after PETSc has started.
void register_stages();

/// Charges the time of its own life to a stage, less that of the scopes inside it.
class StageScope {
 public:
  explicit StageScope(Stage stage);
  StageScope(const StageScope&) = delete;
  StageScope& operator=(const StageScope&) = delete;
  ~StageScope();
};

/// Wall time of this process so far. The time before the first scope counts as set-up.
double seconds_in(Stage stage);

/// What SIGTERM, SIGINT, SIGUSR1 and SIGHUP do to this process.
enum class OnStopSignal {
  note,             ///< remember it for noted_signal(); a second SIGINT, a second or more later, kills
  exit_to_restart,  ///< exit with 75 at once, for when the checkpoint is up to date
  die,              ///< the system's default
};

/// A signal that was noted earlier takes effect now. Also turns a closed pipe and a file-size limit into
/// errors of the write that meets them.
void handle_stop_signals(OnStopSignal action);

/// The last signal noted, or 0.
int noted_signal();
std::string signal_name(int signal);

/// Whether SIGHUP was ignored at start, as under nohup. Cached, since MPI may install a handler later.
bool began_ignoring_hangups();

}  // namespace smaphase
