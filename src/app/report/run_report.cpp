#include "smaphase/app/report/run_report.hpp"

#include <array>
#include <cmath>

#include "smaphase/app/process.hpp"
#include "smaphase/app/stages.hpp"
#include "smaphase/petsc/collective.hpp"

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

double loop_area(const History& history) {
  double area = 0;
  for (std::size_t row = 1; row < history.size(); ++row)
    area += (history[row].stress_xx + history[row - 1].stress_xx) / 2 *
            (history[row].strain_xx - history[row - 1].strain_xx);
  return area;
}

void add_options(Summary& summary, const std::string& resolved) {
  for (const auto& option : saved_options(resolved).options)
    summary.set("options/" + Summary::escaped(option.name), option.text.value_or("true"));
}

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
  summary.set("peak_memory_bytes", std::lround(memory.total));
  summary.set("peak_rank_memory_bytes", std::lround(memory.largest_rank));
  for (const auto& column : record_columns())
    summary.set("history_units/" + std::string(column.name),
                column.unit.empty() ? "1" : std::string(column.unit));
  add_options(summary, settings.resolved);
  return summary;
}

}  // namespace smaphase
