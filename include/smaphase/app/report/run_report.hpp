#pragma once

#include <map>
#include <string>
#include <vector>

#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/io/results/checkpoint.hpp"
#include "smaphase/io/results/history_file.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/solver/integrator.hpp"

// What a run reports: its outcome, summary.json, the table of cycles and PETSc's viewing options.

namespace smaphase {

enum class StopReason { running, end_time, signal, time_limit, max_steps, solver, error, setup_only };

/// How a run ended, or that it has not.
struct Outcome {
  StopReason reason = StopReason::running;
  std::string message;

  ExitStatus exit_status() const;
};

/// Counts and seconds by their names in the summary.
using Totals = std::map<std::string, double>;

/// `earlier`, from before a restart, plus what this process has done.
Totals totals_with(Totals earlier, const SolverStatistics& statistics);

struct MemoryUse {
  double total = 0;
  double largest_rank = 0;
};
/// Collective.
MemoryUse peak_memory(MPI_Comm comm);

/// Adds resolved options, in the syntax of an options file, as the object `options`.
void add_options(Summary& summary, const std::string& resolved);

/// Warns if the grid is not split as -da_processors_x, y and z ask, or so that every rank repeats much work.
void check_partition(const Lattice& lattice);

/// Collective. Honours -ts_converged_reason, -ts_view and -ts_view_solution. A view that fails is a warning,
/// except for the -ts_view of a finished run.
void report_end(const Outcome& outcome, const Integrator& integrator, const System& system, Vec state);

/// Adds the list `cycles`.
void add_cycles(Summary& summary, const std::vector<Cycle>& cycles);

/// Lines for the console: a column for each of the first and last few cycles. Empty if there are none.
std::vector<std::string> cycle_table(const std::vector<Cycle>& cycles);

/// What is known of a run, at any moment.
struct RunStatus {
  const Settings& settings;
  const System& system;
  const MemoryNeed& need;
  const Checkpoint& run;
  const Condition* driving;  ///< null under the end load
  Outcome outcome;
  Totals totals;
  MemoryUse memory;
  // -setup_only has none of these.
  const Integrator* integrator = nullptr;
  const Peaks* peaks = nullptr;
  std::vector<Cycle> cycles = {};
};

/// All of summary.json but the figures of a finished run, which SpotReport and analyse_final_state() add.
/// It must not become collective: a rank that fails alone calls it too.
Summary summary_of(const RunStatus& status);

}  // namespace smaphase
