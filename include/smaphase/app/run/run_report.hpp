#pragma once

#include <map>
#include <string>

#include "smaphase/app/exit_status.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/history_file.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/solver/integrator.hpp"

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

/// The integral of stress_xx over strain_xx, by the trapezoidal rule.
double loop_area(const History& history);

/// The entries with which the summary of every simulation begins. detail::summary_of() adds the rest.
Summary summarise(const Settings& settings, const Outcome& outcome, const History& history,
                  const Totals& totals, int ranks, const MemoryUse& memory);

/// Adds resolved options, in the syntax of an options file, as the object `options`.
void add_options(Summary& summary, const std::string& resolved);

}  // namespace smaphase
