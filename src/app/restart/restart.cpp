#include "smaphase/app/restart/restart.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/app/options/model_choice.hpp"
#include "smaphase/app/restart/continuation.hpp"
#include "smaphase/app/restart/earlier_versions.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

bool is_same_folder(MPI_Comm comm, const fs::path& one, const fs::path& other) {
  std::error_code ignored;
  return petsc::reduced(comm, one == other || fs::equivalent(one, other, ignored) ? 1 : 0, MPI_MAX) != 0;
}

SavedRun read_when_free(MPI_Comm comm, const fs::path& folder, bool is_in_place) {
  petsc::fail_together(comm, [&] {
    if (std::error_code ignored; fs::is_regular_file(folder, ignored))
      throw InputError(fmt::format("-restart {}: this is a file; give the run's folder", folder.string()));
  });
  if (is_in_place) OutputFolder::await_release(comm, folder);
  return read_checkpoint(comm, folder, longest_held_text);
}

bool writes_in_place(MPI_Comm comm, const GivenOptions& given) {
  const auto folder = given.path("restart").value_or("");
  return is_same_folder(comm, folder, given.path("output_dir").value_or(folder));
}

bool gives_any(const GivenOptions& given, std::string_view prefix) {
  return std::any_of(given.options.begin(), given.options.end(),
                     [&](const GivenOption& option) { return option.name.starts_with(prefix); });
}

bool gives_load(const GivenOptions& given) {
  return gives_any(given, "load_") || gives_any(given, condition_prefix) || gives_any(given, region_prefix);
}

bool gives_conditions(const GivenOptions& given) { return gives_load(given) || gives_any(given, "thermal_"); }

/// `curve` with a corner added or moved, so that it passes through `value` at `time`.
PiecewiseLinear passing_through(const PiecewiseLinear& curve, double time, double value) {
  if (curve(time) == value) return curve;
  auto times = curve.times();
  auto values = curve.values();
  const auto at = std::ranges::lower_bound(times, time) - times.begin();
  if (at == std::ssize(times) || times[at] > time) {
    times.insert(times.begin() + at, time);
    values.insert(values.begin() + at, value);
  }
  values[at] = value;
  return {std::move(times), std::move(values)};
}

/// Throws InputError if two solid fractions differ in any cell that `one` stores.
void require_same_solid(const Box& box, const Field& one, const Field& other) {
  one.for_each([&](const Index& at) {
    // Another build may round a cut cell's share otherwise.
    if (at.copy != 0 || std::abs(one.at(at) - other.at(at)) < 1e-9) return;
    const Vector3 centre = box.cell_centre(at);
    throw InputError(
        fmt::format("-restart cannot continue: -geometry, -geometry_file or -geometry_mask differs from the "
                    "saved run's at x, y, z = {:.4g}, {:.4g}, {:.4g} m",
                    centre[0], centre[1], centre[2]));
  });
}

}  // namespace

Restart::Restart(MPI_Comm comm, const GivenOptions& given)
    : comm_(comm),
      folder_(given.path("restart").value_or("")),
      is_in_place_(writes_in_place(comm, given)),
      saved_(read_when_free(comm, folder_, is_in_place_)) {
  upgrade(saved_.checkpoint);
}

/// Extracts an input file from the checkpoint on every node, since any rank may read a mask, and returns this
/// rank's path to it. The copy is unlinked while still empty, so not even a kill leaves it behind.
std::string Restart::unpack(const std::string& option) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const bool leads_node = petsc::rank_of(node) == 0;
  // Each node draws its own file name, as several may share one temporary folder.
  std::random_device random;
  const auto token = petsc::broadcast(node, std::uint64_t{random()} << 32 | random());
  MPI_Comm_free(&node);

  fs::path name;
  petsc::fail_together(comm_, [&] {
    name = fs::temp_directory_path() / fmt::format("smaphase-{:016x}", token);
    if (leads_node) copies_.emplace_back(name, O_RDWR | O_CREAT | O_EXCL, 0600);
  });
  petsc::fail_together(comm_, [&] {
    if (!leads_node) copies_.emplace_back(name, O_RDONLY);
  });
  auto path = fmt::format("/proc/self/fd/{}", copies_.back().descriptor());
  petsc::fail_together(comm_, [&] {
    if (!leads_node) return;
    fs::remove(name);
    saved_.extract_input(option, path);
  });
  return path;
}

GivenOptions Restart::merge(const GivenOptions& given) {
  const Checkpoint& checkpoint = saved_.checkpoint;
  GivenOptions inherited = saved_options(checkpoint.given_options);
  recall_preset(checkpoint.given_options, inherited);
  solver_note_ = drop_superseded_solver(inherited, given);
  for (GivenOption& option : inherited.options)
    if (is_among(option.name, "load_table geometry_mask geometry_file") && !given.has(option.name))
      option.copy = unpack(option.name);
  // The initial temperature must not follow a new ambient, nor the stress-free one a new initial one.
  const GivenOptions resolved = saved_options(checkpoint.resolved_options);
  const auto* initial = resolved.find("thermal_initial");
  if (initial != nullptr && (given.find("thermal_ambient") != nullptr || given.find("load_table") != nullptr))
    inherited.set(*initial);
  if (const auto stress_free = stress_free_temperature(resolved))
    inherited.set({.name = "thermal_stress_free",
                   .text = fmt::format("{}", *stress_free),
                   .source = std::string(saved_source)});
  // Defaults differ between versions and follow the load, so those of the saved run are spelt out.
  for (const GivenOptions choices = choices_of(resolved); const GivenOption& choice : choices.options) {
    const bool gives_way =
        choice.name == "thermal_isothermal" && choice.text != "false" && asks_for_heat(given);
    if (gives_way || inherited.has(choice.name) || given.has(choice.name)) continue;
    inherited.set(choice);
    kept_choices_.push_back(choice.name);
  }
  // So is a default grid, which must not be chosen anew.
  if (const auto* cells = resolved.find("grid_cells"); cells != nullptr && !inherited.has("grid_cells") &&
                                                       !inherited.has("grid_spacing") &&
                                                       !inherited.has("geometry_mask")) {
    inherited.set(*cells);
    kept_choices_.push_back(cells->name);
  }
  // An analysis is of the state at the saved end time, so that end stays even though it has been reached.
  GivenOptions merged =
      merged_over(inherited, given, given.find("analysis") != nullptr ? -1 : checkpoint.time);
  if (const auto* dimension = inherited.find("grid_dimension");
      dimension != nullptr && merged.find(dimension->name)->text == "auto")
    merged.set(*dimension);
  return merged;
}

/// Resolves the settings, and makes an inherited load table pass through the load saved at the checkpoint,
/// since an earlier version may have thinned the table differently.
Settings Restart::with_saved_load(const GivenOptions& merged, const GivenOptions& given) const {
  const Checkpoint& checkpoint = saved_.checkpoint;
  Settings settings = resolve_settings(comm_, merged);
  if (!settings.values.has("load_table") || has_new_load_ || gives_any(given, "specimen_") ||
      checkpoint.history.empty())
    return settings;
  Problem& problem = settings.problem;
  settings.end_load.load = passing_through(settings.end_load.load, checkpoint.time, checkpoint.load);
  settings.end_load.apply_to(problem);
  for (Condition& condition : problem.named_conditions())
    if (const auto past = checkpoint.prescribed.find(option_of(condition));
        past != checkpoint.prescribed.end() && condition.kind.is_mechanical())
      condition.history = passing_through(condition.history, checkpoint.time, past->second(checkpoint.time));
  return settings;
}

/// Decides is_seed(), and shifts a changed triangle in time so that it continues from the saved load.
Settings Restart::join_load(GivenOptions merged, const GivenOptions& given) {
  const Checkpoint& checkpoint = saved_.checkpoint;
  Settings settings = with_saved_load(merged, given);
  const bool breaks = break_in_load(checkpoint, settings) || may_jump_unrecorded(checkpoint, settings);
  const bool is_spent =
      settings.end_time <= checkpoint.time * (1 + 1e-9) && given.find("analysis") == nullptr;
  is_seed_ = !is_in_place_ && checkpoint.time >= checkpoint.end_time * (1 - 1e-9) &&
             (breaks || (is_spent && gives_conditions(given)) ||
              (given.find("load_table") != nullptr && has_another_past(checkpoint, settings)));
  const bool may_move = given.find("load_start") == nullptr;
  if (is_seed_) {
    if (may_move) merged.erase("load_start");
    if (std::ranges::count(kept_choices_, "grid_element") > 0) merged.erase("grid_element");
    settings = resolve_settings(comm_, merged);
    settings.notes.push_back(fmt::format(
        "A new run starts at t = 0 from the final state of {}, as the load does not continue that run",
        folder_.string()));
  } else if (const auto start = start_that_continues(checkpoint, settings); start && breaks && may_move) {
    merged.set(
        {.name = "load_start", .text = fmt::format("{}", *start), .source = std::string(saved_source)});
    Settings moved = resolve_settings(comm_, merged);
    if (break_in_load(checkpoint, moved)) return settings;
    moved.notes.push_back(
        fmt::format("The new triangle goes on from the load reached (-load_start {:.6g})", *start));
    return moved;
  } else if (is_spent && !breaks) {
    settings.notes.emplace_back(
        "The saved run has reached its end; -load_cycles or a -load_table can extend it");
  }
  return settings;
}

/// Why the run cannot go on with these settings.
std::vector<std::string> Restart::objections(const Settings& settings, const GivenOptions& given) const {
  const Checkpoint& checkpoint = saved_.checkpoint;
  auto faults = specimen_differences(checkpoint.resolved_options, settings.resolved);
  if (const auto gap = is_seed_ ? std::nullopt : break_in_load(checkpoint, settings))
    faults.push_back(
        given.find("load_table") == nullptr
            ? *gap
            : fmt::format("{}; if the table counts from the checkpoint, give -load_table_start {}", *gap,
                          -checkpoint.time));
  if (!gives_conditions(given) || checkpoint.history.empty()) return faults;

  const double coldest = std::ranges::min(checkpoint.history, {}, &Record::ambient).ambient;
  const auto cause = why_too_cold(settings.values, settings.problem);
  if (cause && !given.has("sma_sigma_r") &&
      coldest >= settings.problem.law->traits().phase_energy.superelastic_above)
    faults.push_back(fmt::format(
        "the saved run has -sma_sigma_r 0, but {}; give one, such as -sma_sigma_r 100MPa", *cause));
  const auto require_suitable = [&](const std::string& name, const char* choice, const char* better,
                                    bool suits) {
    if (!suits && settings.values.word(name) == choice && std::ranges::count(kept_choices_, name) > 0)
      faults.push_back(fmt::format(
          "the saved run has -{0} {1}, which does not suit the new load; repeat that run with -{0} {2}, or "
          "give -{0} {1} to keep it",
          name, choice, better));
  };
  require_suitable("sma_law", "paper", "alloy", is_papers_kind(settings));
  require_suitable("kinematics", "small", "finite", is_plain_pull(settings));

  return faults;
}

Settings Restart::resolve(const GivenOptions& given) {
  const Checkpoint& checkpoint = saved_.checkpoint;
  has_new_load_ = gives_load(given);
  Settings settings = join_load(merge(given), given);
  for (const auto& name : kept_choices_) settings.lasting.erase(name);
  if (!solver_note_.empty()) settings.notes.push_back(solver_note_);
  auto faults = objections(settings, given);
  if (!faults.empty()) {
    for (auto& fault : faults) fault.insert(0, "-restart cannot continue: ");
    if (state_carries_over(checkpoint.resolved_options, settings.resolved))
      faults.push_back(fmt::format(
          "to start a new run from the saved state instead, give all its options and use -initial_fields {}",
          saved_.file.string()));
    throw InputError(faults);
  }
  if (!saved_.warning.empty()) settings.warnings.push_back(saved_.warning);
  return settings;
}

Fields Restart::state(const System& system) const {
  const Box& box = system.problem().box;
  const Field solid = solid_field(system);
  Fields fields = rest_fields(system);
  petsc::fail_together(system.comm(), [&] {
    Field saved_solid = solid;
    saved_.fields.read_stored(box, saved_solid);
    require_same_solid(box, solid, saved_solid);
    require_same_solid(box, saved_solid, solid);
    // The run that seeds a new one may have had no circuit, and so no potential.
    for (auto& field : fields)
      if (field.name != "potential" || saved_.fields.has(field.name)) saved_.fields.read(box, field);
    for (auto& field : fixed_fields(system)) {
      if (saved_.fields.has(field.name)) saved_.fields.read(box, field);
      fields.push_back(std::move(field));
    }
  });
  return fields;
}

}  // namespace smaphase
