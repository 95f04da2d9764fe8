#pragma once

#include <string>

namespace smaphase {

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

/// As under nohup. The first call decides, since MPI may put a handler of its own there later.
bool began_ignoring_hangups();

}  // namespace smaphase
