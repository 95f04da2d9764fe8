#include "smaphase/app/program.hpp"

#include <fmt/format.h>
#include <slepcsys.h>

#include <algorithm>
#include <exception>
#include <optional>

#include "smaphase/app/grid/grid_study.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/ranks.hpp"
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
  return on_first_ranks(PETSC_COMM_WORLD, used, [&](MPI_Comm comm) {
    return status_of([&] { return simulate(comm, settings, restart); });
  });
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
  if (!settings.is_grid_open || settings.values.flag("setup_only"))
    return run_mode(settings, restart ? &*restart : nullptr);
  const auto chosen = choose_grid(PETSC_COMM_WORLD, given, settings);
  return chosen ? run_mode(*chosen, nullptr) : ExitStatus::interrupted;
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
