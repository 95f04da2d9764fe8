#include "smaphase/app/process.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <thread>
#include <vector>

#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

const auto process_start = std::chrono::steady_clock::now();

bool has_launcher() {
  constexpr std::array signs{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK",   "PMI_RANK",      "PMI_FD",
                             "SLURM_STEP_ID",        "ALPS_APP_PE", "FLUX_TASK_RANK"};
  return std::any_of(signs.begin(), signs.end(),
                     [](const char* name) { return std::getenv(name) != nullptr; });
}

/// A number from Linux's description of a process, or 0.
long process_status(const std::string& process, std::string_view key) {
  std::ifstream status(fmt::format("/proc/{}/status", process));
  for (std::string line; std::getline(status, line);)
    if (line.starts_with(key)) return std::strtol(line.c_str() + key.size(), nullptr, 10);
  return 0;
}

std::string standard_output_of(long process) {
  std::error_code ignored;
  return std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", process), ignored).string();
}

struct Account {
  const char* name;
  PetscLogStage id = 0;
  double seconds = 0;
};

struct Clock {
  std::array<Account, 3> accounts{{{"Setup"}, {"Solve"}, {"Output"}}};
  std::vector<Stage> open{Stage::setup};
  double charged_until = 0;

  Account& of(Stage stage) { return accounts[static_cast<std::size_t>(stage)]; }
};

/// The stage clock, after charging the time since the last call to the current stage.
Clock& settled_clock() {
  static Clock clock;
  const double now = seconds_since_start();
  clock.of(clock.open.back()).seconds += now - std::exchange(clock.charged_until, now);
  return clock;
}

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

void choose_mpi_defaults() { petsc::set_open_mpi_defaults(!has_launcher()); }

void keep_to_one_thread() {
  // Neither library need be there.
  const auto call = [](const char* name, int value) {
    if (void* function = dlsym(RTLD_DEFAULT, name)) reinterpret_cast<void (*)(int)>(function)(value);
  };
  if (std::getenv("OMP_NUM_THREADS") != nullptr && std::getenv("OMP_NUM_THREADS") != std::string_view("1"))
    return;
  call("omp_set_max_active_levels", 0);
  if (std::getenv("OPENBLAS_NUM_THREADS") == nullptr) call("openblas_set_num_threads", 1);
}

void reuse_freed_memory() {
  // glibc keeps up to twice the largest block freed so far. mallopt() would turn that adaptation off.
  constexpr std::size_t block = std::size_t{4} << 20;
  void* volatile memory = std::malloc(block);
  std::free(memory);
}

double seconds_since_start() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - process_start).count();
}

double peak_memory_bytes() {
  // getrusage comes second because it also counts the process that started this one.
  if (const long kibibytes = process_status("self", "VmHWM:"); kibibytes > 0)
    return 1024.0 * static_cast<double>(kibibytes);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

bool writes_to_terminal() {
  const char* kind = std::getenv("TERM");
  if (isatty(STDOUT_FILENO) == 0 || (kind != nullptr && std::string_view(kind) == "dumb")) return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return true;
  // Open MPI gives every rank a terminal of its own, so look at where the launcher writes.
  const std::string own = standard_output_of(getpid());
  for (long process = getppid(); process > 1; process = process_status(std::to_string(process), "PPid:")) {
    const std::string output = standard_output_of(process);
    if (output != own) return output.starts_with("/dev/pts/") || output.starts_with("/dev/tty");
  }
  return false;
}

void abort_all_ranks(std::string_view message) {
  const int rank = petsc::rank_of(MPI_COMM_WORLD);
  // If all ranks have failed alike, the first one speaks for them.
  if (rank != 0) std::this_thread::sleep_for(std::chrono::seconds(1));
  std::fflush(stdout);
  std::fputs(fmt::format("error{}: {}\n", rank == 0 ? "" : fmt::format(" on rank {}", rank), message).c_str(),
             stderr);
  if (petsc::size_of(MPI_COMM_WORLD) > 1) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(ExitStatus::error));
  std::_Exit(static_cast<int>(ExitStatus::error));
}

void register_stages() {
  for (auto& account : settled_clock().accounts)
    petsc::check(PetscLogStageRegister(account.name, &account.id));
}

StageScope::StageScope(Stage stage) {
  Clock& clock = settled_clock();
  petsc::check(PetscLogStagePush(clock.of(stage).id));
  clock.open.push_back(stage);
}

StageScope::~StageScope() {
  settled_clock().open.pop_back();
  static_cast<void>(PetscLogStagePop());
}

double seconds_in(Stage stage) { return settled_clock().of(stage).seconds; }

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
