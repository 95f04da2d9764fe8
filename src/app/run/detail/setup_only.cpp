#include "smaphase/app/run/detail/setup_only.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "smaphase/analysis/detail/driver.hpp"
#include "smaphase/app/console.hpp"
#include "smaphase/app/run/cycle_report.hpp"
#include "smaphase/app/run/detail/condition_report.hpp"
#include "smaphase/app/run/detail/heating.hpp"
#include "smaphase/app/run/detail/part_doubts.hpp"
#include "smaphase/app/run/detail/start.hpp"
#include "smaphase/app/run/run_report.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/io/results/detail/region_file.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

std::string role_of(const std::string& region, const Settings& settings) {
  std::string conditions = conditions_text(region, settings);
  if (!settings.problem.has_end_load() || (region != "xmin" && region != "xmax")) return conditions;
  const bool is_clamp = settings.problem.loading.grip == Grip::clamp;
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

void write_frame(System& system, const Settings& settings, double time, Vec state,
                 const OutputFolder& folder) {
  system.follow_the_electrodes(time, state);
  Fields fields = frame_fields(system, time, state);
  FieldSeries series(system.comm(), folder.file("fields.h5"), settings.problem.box, fields,
                     settings.resolved);
  series.set_attributes(measures_of(settings.problem.kinematics));
  series.create(solid_field(system), 1);
  series.append(time, std::move(fields));
  series.close();
}

}  // namespace

void set_up_only(MPI_Comm comm, const Settings& settings, const Restart* restart) {
  if (restart != nullptr && restart->is_in_place())
    throw InputError(
        "-setup_only: with -restart it needs another -output_dir, or it would replace the saved run");
  Checkpoint run = starting_point(settings, restart);
  System system(comm, settings.problem);
  const MemoryNeed need = announced_need(system, settings);
  warn_of_gaps_and_walls(system);
  const auto state = starting_state(system, settings, restart);
  const OutputFolder folder(
      comm, settings.values.word("output_dir"),
      settings.values.flag("output_overwrite") ? EarlierResults::replace : EarlierResults::refuse);
  warn(folder.warning());

  const Fields regions = region_fields(system);
  list_regions(comm, regions, settings);
  write_regions(comm, folder.file(regions_name), settings.problem.box, regions);
  write_frame(system, settings, run.time, state, folder);
  if (const auto* terminals = system.terminals())
    say(fmt::format("The resistance is {:.5g} ohm", terminals->resistance()));
  run.history.clear();
  const auto history = folder.file("history.csv");
  write_on_first_rank(comm, history, [&] { const HistoryFile header(history, {}, run.region_columns); });

  Summary summary = summarise(settings, {StopReason::setup_only}, {}, totals_with({}, {}),
                              petsc::size_of(comm), peak_memory(comm));
  add_resources(summary, system, need);
  summary.set("solid_volume", system.solid_volume());
  summary.set("warnings", warnings_so_far());
  add_conditions(summary, settings, run, driving_condition(settings.problem, run.end_time));
  add_cycles(summary, {});
  write_on_first_rank(comm, folder.file("summary.json"), [&] { summary.write(folder.file("summary.json")); });
  say(fmt::format("The run would go from t = {:.6g} to {:.6g} s, and need about {:.3g} GB of memory",
                  run.time, run.end_time, need.total / 1e9));
  say("Nothing was solved; the set-up is in " + folder.path().string());
}

}  // namespace smaphase::detail
