#include "smaphase/app/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

#include "smaphase/app/process.hpp"

namespace smaphase {
namespace {

std::atomic<int> noted{0};
std::atomic<long> first_interrupt_ms{-1};

void note(int signal) {
  noted = signal;
  if (signal != SIGINT) return;
  // One Ctrl-C can arrive twice, through the terminal and through a wrapper.
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long now_ms = now.tv_sec * 1000 + now.tv_nsec / 1000000;
  if (first_interrupt_ms < 0) first_interrupt_ms = now_ms;
  if (now_ms - first_interrupt_ms < 1000) return;
  std::signal(SIGINT, SIG_DFL);
  std::raise(SIGINT);
}

void exit_to_restart(int /*signal*/) { _exit(static_cast<int>(ExitStatus::interrupted)); }

}  // namespace

bool began_ignoring_hangups() {
  static const bool is_ignored = [] {
    struct sigaction present {};
    return sigaction(SIGHUP, nullptr, &present) == 0 && present.sa_handler == SIG_IGN;
  }();
  return is_ignored;
}

void handle_stop_signals(OnStopSignal action) {
  struct sigaction handling {};
  handling.sa_handler = action == OnStopSignal::note  ? note
                        : action == OnStopSignal::die ? SIG_DFL
                                                      : exit_to_restart;
  handling.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) sigaction(signal, &handling, nullptr);
  if (began_ignoring_hangups()) handling.sa_handler = SIG_IGN;
  sigaction(SIGHUP, &handling, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  if (action != OnStopSignal::note && noted != 0) std::raise(noted);
}

int noted_signal() { return noted; }

std::string signal_name(int signal) {
  return signal == SIGTERM   ? "SIGTERM"
         : signal == SIGINT  ? "SIGINT"
         : signal == SIGUSR1 ? "SIGUSR1"
                             : "SIGHUP";
}

}  // namespace smaphase
