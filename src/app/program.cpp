#include "smaphase/app/program.hpp"

#include <fmt/format.h>
#include <slepcsys.h>

#include <algorithm>
#include <chrono>
#include <exception>
#include <limits>
#include <optional>
#include <thread>

#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/run/simulation.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/version.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// The terminate handler, which aborts all ranks. Exceptions that may be on one rank alone are left uncaught,
/// so that they get here before a collective destructor can deadlock.
[[noreturn]] void report_uncaught() {
  try {
    if (const auto exception = std::current_exception()) std::rethrow_exception(exception);
  } catch (const std::exception& error) {
    abort_all_ranks(message_of(error));
  }
  abort_all_ranks("the program met an internal fault");
}

template <class Work>
ExitStatus status_of(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    complain(error.what());
    return ExitStatus::bad_input;
  } catch (const SolverError& error) {
    complain(error.what());
    return ExitStatus::solver_gave_up;
  } catch (const CollectiveError& error) {
    complain(error.what());
    return ExitStatus::error;
  }
}

/// Sleeps until every rank gets here. PETSc refuses some options on the first rank alone, such as a monitor's
/// file, and leaves the rest waiting; so after bad input, ranks that do not come are ended.
void await_all(MPI_Comm comm, ExitStatus status) {
  const double patience = status == ExitStatus::bad_input ? 5 : std::numeric_limits<double>::infinity();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  const double deadline = seconds_since_start() + patience;
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0 &&
         seconds_since_start() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  if (done == 0) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
}

/// The most ranks, up to `ranks`, that form a block with no more along any axis than there are nodes.
int ranks_that_fit(const Box& box, int ranks) {
  const Index nodes = box.all_nodes().end;
  int most = 1;
  for (int x = 1; x <= std::min(nodes[0], ranks); ++x)
    for (int y = 1; y <= std::min(nodes[1], ranks / x); ++y)
      most = std::max(most, x * y * std::min(nodes[2], ranks / (x * y)));
  return most;
}

/// Runs on the first `ranks` ranks, while the others sleep.
ExitStatus simulate_on(int ranks, const Settings& settings, const Restart* restart) {
  const bool works = petsc::rank_of(PETSC_COMM_WORLD) < ranks;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(PETSC_COMM_WORLD, works ? 0 : 1, 0, &comm);
  auto status = ExitStatus::finished;
  if (works) status = status_of([&] { return simulate(comm, settings, restart); });
  await_all(PETSC_COMM_WORLD, status);
  MPI_Comm_free(&comm);
  return petsc::broadcast(PETSC_COMM_WORLD, status);
}

ExitStatus run_mode(Settings settings, const Restart* restart) {
  if (settings.mode == Mode::calibrate) {
    say(fmt::format("Fitting the {} law with small kinematics", settings.values.word("sma_law")));
    tell_notes(settings);
    handle_stop_signals(OnStopSignal::die);
    run_calibration(PETSC_COMM_WORLD, settings);
    return ExitStatus::finished;
  }
  const int ranks = petsc::size_of(PETSC_COMM_WORLD);
  const int used = settings.point ? 1 : ranks_that_fit(settings.problem.box, ranks);
  if (used == ranks) return simulate(PETSC_COMM_WORLD, settings, restart);
  if (!settings.point)
    settings.warnings.push_back(
        fmt::format("-grid_cells: the grid cannot be split over {} ranks, so only {} work", ranks, used));
  return simulate_on(used, settings, restart);
}

bool asks_for_text(const GivenOptions& given) {
  return std::ranges::any_of(given.options,
                             [](const auto& option) { return has_trait(option.name, prints); });
}

ExitStatus run_with(const GivenOptions& given) {
  std::optional<Restart> restart;
  if (given.path("restart") && !asks_for_text(given)) restart.emplace(PETSC_COMM_WORLD, given);
  const Settings settings = restart ? restart->resolve(given) : resolve_settings(PETSC_COMM_WORLD, given);
  if (settings.mode == Mode::help || settings.mode == Mode::version) {
    say(settings.mode == Mode::help ? help_text(given)
                                    : fmt::format("smaphase {} (commit {})", program_version(), commit()));
    // The help is printed all the same, and scripts may count on its status of 0 whatever follows it.
    if (const auto fault = fault_in_help_topic(given)) complain(*fault);
    return ExitStatus::finished;
  }

  pass_to_petsc(settings);

  return run_mode(settings, restart ? &*restart : nullptr);
}

}  // namespace

int run_program(int argc, char** argv) {
  handle_stop_signals(OnStopSignal::note);
  reuse_freed_memory();
  keep_to_one_thread();
  choose_mpi_defaults();
  hdf5::start();
  MPI_Init(&argc, &argv);
  // MPI's transports install handlers too: UCX takes SIGHUP.
  handle_stop_signals(OnStopSignal::note);
  std::set_terminate(report_uncaught);
  MPI_Comm roll_call = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &roll_call);

  const ExitStatus status = status_of([&] {
    const GivenOptions given = read_given_options(MPI_COMM_WORLD, argc, argv);
    petsc::check(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
    start_petsc(given);
    if (given.find("on_error_abort") == nullptr && given.find("on_error_attach_debugger") == nullptr)
      petsc::check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    register_stages();
    return run_with(given);
  });

  if (status == ExitStatus::bad_input) await_all(roll_call, status);
  MPI_Comm_free(&roll_call);

  PetscBool has_started = PETSC_FALSE;
  static_cast<void>(SlepcInitialized(&has_started));
  // This writes -log_view's file, which can fail on the first rank alone.
  if (has_started == PETSC_TRUE) petsc::check(SlepcFinalize());
  MPI_Finalize();
  return static_cast<int>(status);
}

}  // namespace smaphase
