#pragma once

#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/io/results/checkpoint.hpp"

namespace smaphase {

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
