#include "smaphase/app/report/run_report.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {
namespace {

struct Ending {
  const char* reason;
  const char* status;
  ExitStatus exit_status;
};

/// A run that is killed cannot say so, so it counts as interrupted for as long as it runs.
const Ending& ending_of(StopReason reason) {
  static constexpr std::array<Ending, 8> endings{{{"running", "interrupted", ExitStatus::interrupted},
                                                  {"end_time", "finished", ExitStatus::finished},
                                                  {"signal", "interrupted", ExitStatus::interrupted},
                                                  {"time_limit", "interrupted", ExitStatus::interrupted},
                                                  {"max_steps", "interrupted", ExitStatus::interrupted},
                                                  {"solver", "failed", ExitStatus::solver_gave_up},
                                                  {"error", "failed", ExitStatus::error},
                                                  {"setup_only", "finished", ExitStatus::finished}}};
  return endings.at(static_cast<std::size_t>(reason));
}

void add_resources(Summary& summary, const System& system, const MemoryNeed& need) {
  const Index parts = system.lattice().all_parts().end;
  for (int axis = 0; axis < 3; ++axis) summary.set(fmt::format("partition/{}", axis), long{parts[axis]});
  summary.set("solid_cells", std::lround(solid_count(system)));
  summary.set("nodes", need.nodes);
  summary.set("estimated_memory_bytes", std::lround(need.total));
}

void add_solution(Summary& summary, const RunStatus& status) {
  const History& history = status.run.history;
  if (!status.settings.end_load.is_present)
    summary.set("loop_area", history.empty() ? 0 : history.back().work / status.system.solid_volume());
  summary.set("new_steps", status.integrator->statistics().steps);
  summary.set("tolerance", status.integrator->tolerance());
  summary.set("energy_error", energy_error(status.system, history, *status.peaks));
  summary.set("energy_imbalance", energy_imbalance(status.system, history));
  summary.set("rotation_max", status.peaks->rotation);
  summary.set("strain_max", status.peaks->strain);
}

/// The integral of stress_xx over strain_xx, by the trapezoidal rule.
double loop_area(const History& history) {
  double area = 0;
  for (std::size_t row = 1; row < history.size(); ++row)
    area += (history[row].stress_xx + history[row - 1].stress_xx) / 2 *
            (history[row].strain_xx - history[row - 1].strain_xx);
  return area;
}

/// The entries with which the summary of every simulation begins. summary_of() adds the rest.
Summary summarise(const Settings& settings, const Outcome& outcome, const History& history,
                  const Totals& totals, int ranks, const MemoryUse& memory) {
  Summary summary;
  summary.set("history_format_version", long{history_format_version});
  summary.set("status", ending_of(outcome.reason).status);
  summary.set("reason", ending_of(outcome.reason).reason);
  summary.set("message", outcome.message);
  summary.set("time", history.empty() ? 0 : history.back().time);
  summary.set("end_time", settings.end_time);
  summary.set("loop_area", loop_area(history));
  for (const auto& [name, total] : totals)
    summary.set(name,
                name.ends_with("_seconds") ? Summary::Value(total) : Summary::Value(std::lround(total)));
  summary.set("ranks", long{ranks});
  summary.set("cells", long{settings.problem.box.all_cells().size()});
  summary.set("dimension", long{settings.problem.box.dimension});
  summary.set("peak_memory_bytes", std::lround(memory.total));
  summary.set("peak_rank_memory_bytes", std::lround(memory.largest_rank));
  for (const auto& column : record_columns())
    summary.set("history_units/" + std::string(column.name),
                column.unit.empty() ? "1" : std::string(column.unit));
  add_options(summary, settings.resolved);
  return summary;
}

}  // namespace

ExitStatus Outcome::exit_status() const { return ending_of(reason).exit_status; }

Totals totals_with(Totals earlier, const SolverStatistics& statistics) {
  const auto add = [&](const char* name, auto amount) { earlier[name] += static_cast<double>(amount); };
  add("steps", statistics.steps);
  add("rejected_steps", statistics.rejected_steps);
  add("failed_solves", statistics.failed_solves);
  add("newton_iterations", statistics.newton_iterations);
  add("linear_iterations", statistics.linear_iterations);
  add("solve_seconds", statistics.solve_seconds);
  add("setup_seconds", seconds_in(Stage::setup));
  add("output_seconds", seconds_in(Stage::output));
  add("wall_seconds", seconds_since_start());
  add("restarts", 0);
  return earlier;
}

MemoryUse peak_memory(MPI_Comm comm) {
  const double own = peak_memory_bytes();
  return {petsc::reduced(comm, own), petsc::reduced(comm, own, MPI_MAX)};
}

void add_options(Summary& summary, const std::string& resolved) {
  for (const auto& option : saved_options(resolved).options)
    summary.set("options/" + Summary::escaped(option.name), option.text.value_or("true"));
}

Summary summary_of(const RunStatus& status) {
  const Settings& settings = status.settings;
  const System& system = status.system;
  Summary summary = summarise(settings, status.outcome, status.run.history, status.totals,
                              petsc::size_of(system.comm()), status.memory);
  add_resources(summary, system, status.need);
  std::vector<std::string> warnings;
  if (status.outcome.reason == StopReason::setup_only) {
    summary.set("solid_volume", system.solid_volume());
    summary.set("energy_error", 0.0);
  } else {
    add_solution(summary, status);
    warnings = doubts_about(settings, system, status.run.history, *status.peaks);
  }
  warnings.insert(warnings.end(), warnings_so_far().begin(), warnings_so_far().end());
  summary.set("warnings", warnings);
  add_conditions(summary, settings, status.run, status.driving);
  add_cycles(summary, status.cycles);
  return summary;
}

}  // namespace smaphase
