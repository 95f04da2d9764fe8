#include "smaphase/app/report/run_summary.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {
namespace {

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

}  // namespace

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
