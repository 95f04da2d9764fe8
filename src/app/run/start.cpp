#include "smaphase/app/run/start.hpp"

#include <fmt/format.h>

#include <numeric>

#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/analysis/fatigue/strain_envelope.hpp"
#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/app/restart/continuation.hpp"
#include "smaphase/app/run/initial_state.hpp"
#include "smaphase/app/run/run_files.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/extra_files.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

Checkpoint starting_point(const Settings& settings, const Restart* restart) {
  Checkpoint start;
  if (restart != nullptr && !restart->is_seed()) {
    start = restart->saved().checkpoint;
    start.totals["restarts"] += 1;
  }
  start.end_time = std::max(settings.end_time, start.time);
  adopt_region_columns(start, settings.problem);
  adopt_programmes(start, settings.problem);
  return start;
}

petsc::OwnedVec starting_state(System& system, const Settings& settings, const Restart* restart) {
  if (restart == nullptr) return start_from(system, initial_fields(system, settings.values));
  auto state = start_from(system, restart->state(system));
  if (!restart->is_seed()) refuse_unrecorded_jumps(restart->saved().checkpoint, settings, system, state);
  return state;
}

MemoryNeed announced_need(const System& system, const Settings& settings, const LastCycle& cycle) {
  const Box& box = system.problem().box;
  const double solid_share = system.lattice().node_list() != nullptr
                                 ? 1
                                 : system.solid_volume() / (box.size[0] * box.size[1] * box.size[2]);
  const bool has_envelope = cycle.window && !settings.values.has("fatigue_times");
  const auto need = memory_need(system.lattice(), settings.values, system.unknowns().count, solid_share,
                                has_envelope ? StrainEnvelope::usual_bytes(box.dimension) : 0);
  if (!need.fits())
    warn(fmt::format("-{}: the run may be killed, as {}",
                     settings.values.has("grid_spacing") ? "grid_spacing" : "grid_cells",
                     need.description(box)));
  return need;
}

EarlierResults earlier_results(const Settings& settings, const Restart* restart) {
  if (restart != nullptr && restart->is_in_place()) return EarlierResults::keep;
  return settings.values.flag("output_overwrite") ? EarlierResults::replace : EarlierResults::refuse;
}

namespace {

std::string role_of(const std::string& region, const Settings& settings) {
  std::string conditions = conditions_text(region, settings);
  if (!settings.end_load.is_present || (region != "xmin" && region != "xmax")) return conditions;
  const bool is_clamp = settings.end_load.grip == Grip::clamp;
  const std::string role = region == "xmax" ? "the end load, a " + settings.values.word("load_control")
                           : is_clamp       ? "the grip, a clamp"
                                            : "the grip, a roller";
  return conditions.empty() ? role : role + "; " + conditions;
}

/// Collective.
void list_regions(MPI_Comm comm, const Fields& regions, const Settings& settings) {
  for (const Field& region : regions) {
    const double nodes = petsc::reduced(comm, std::reduce(region.values.begin(), region.values.end()));
    say(fmt::format("Region {}, {:.0f} node{}: {}", region.name, nodes, nodes == 1 ? "" : "s",
                    role_of(region.name, settings)));
  }
}

}  // namespace

void set_up_only(MPI_Comm comm, const Settings& settings, const Restart* restart) {
  if (restart != nullptr && restart->is_in_place())
    throw InputError(
        "-setup_only: with -restart it needs another -output_dir, or it would replace the saved run");
  Checkpoint run = starting_point(settings, restart);
  System system(comm, settings.problem, settings.end_load.check_for(settings.problem));
  const MemoryNeed need = announced_need(
      system, settings, last_cycles(over_whole_run(settings.problem, run), run.end_time).of_run);
  if (!settings.is_grid_open) warn_of_gaps_and_walls(system);
  const auto state = starting_state(system, settings, restart);
  const OutputFolder folder(comm, settings.values.word("output_dir"), earlier_results(settings, restart));
  warn(folder.warning());

  const Fields regions = region_fields(system);
  list_regions(comm, regions, settings);
  write_regions(comm, folder.file(regions_name), settings.problem.box, regions);
  system.make_consistent(run.time, state);
  write_one_frame(system, settings, folder.file(fields_name), run.time,
                  frame_fields(system, run.time, state));
  if (const auto* terminals = system.terminals())
    say(fmt::format("The resistance is {:.5g} ohm", terminals->resistance()));
  run.history.clear();
  const auto history = folder.file(history_name);
  write_on_first_rank(comm, history, [&] { const HistoryFile header(history, {}, run.region_columns); });

  const Outcome outcome{StopReason::setup_only};
  const Condition* driving = driving_condition(settings.problem, run.end_time);
  const Summary summary =
      summary_of({settings, system, need, run, driving, outcome, totals_with({}, {}), peak_memory(comm)});
  write_on_first_rank(comm, folder.file(summary_name), [&] { summary.write(folder.file(summary_name)); });
  say(fmt::format("The run would go from t = {:.6g} to {:.6g} s, and need about {:.3g} GB of memory",
                  run.time, run.end_time, need.total / 1e9));
  if (settings.is_grid_open)
    say("That is for a grid that suits the shape alone; the run will fit one to the load");
  say("Nothing was solved; the set-up is in " + folder.path().string());
}

}  // namespace smaphase
