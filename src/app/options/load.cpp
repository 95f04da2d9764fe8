// The programmes in time: the triangle, the load table, and the conditions that follow either.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/load_table.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

PiecewiseLinear broadcast_curve(MPI_Comm comm, const PiecewiseLinear& curve) {
  return {petsc::broadcast(comm, curve.times()), petsc::broadcast(comm, curve.values())};
}

/// Collective. Reads -load_table on rank 0, and broadcasts the thinned curves.
std::optional<LoadProgramme> read_programme(Draft& draft) {
  const auto& values = draft.values();
  LoadTableRequest request{.specimen = draft.settings.specimen,
                           .start = draft.number_if_any("load_table_start"),
                           .tolerance = draft.number_if_any("load_table_tolerance"),
                           .takes_temperature = !draft.is_given("thermal_ambient"),
                           .sheet = draft.word_or_empty("load_table_sheet"),
                           .rows = draft.word_or_empty("load_table_rows"),
                           .time = draft.word_or_empty("load_table_time"),
                           .cycles = draft.word_or_empty("load_table_cycles"),
                           .takes_load = !first_mechanical(draft.given),
                           .kinematics = draft.settings.problem.kinematics,
                           .smooths = values.flag("load_table_smooth")};
  for (const auto* condition : conditions_from(Source::column, draft)) {
    const auto column = scaled_column(values.word(option_of(*condition))).name;
    request.followed.push_back({column, std::string(condition->kind.unit), condition->option,
                                lower_case(column) == "load" ? "; for the triangle, give -load_peak" : ""});
  }
  if (draft.is_given("load_control")) request.control = control_named(values.word("load_control"));
  if (values.has("load_table_columns")) request.columns = values.words("load_table_columns");
  LoadProgramme programme;
  const bool is_read = draft.attempt("load_table", [&] {
    if (petsc::rank_of(draft.comm) != 0) return;
    const std::filesystem::path path = values.word("load_table");
    // A pipe would not do, since the checkpoint reads the file again.
    require_readable(draft.readable_path("load_table"));
    programme =
        parse_load_table(read_table_bytes(draft.readable_path("load_table")), path.filename(), request);
  });
  if (!is_read) return std::nullopt;
  programme.control = petsc::broadcast(draft.comm, programme.control);
  programme.start = petsc::broadcast(draft.comm, programme.start);
  programme.load = broadcast_curve(draft.comm, programme.load);
  if (petsc::broadcast(draft.comm, programme.ambient.has_value()))
    programme.ambient = broadcast_curve(draft.comm, programme.ambient.value_or(PiecewiseLinear()));
  programme.followed.resize(request.followed.size());
  for (auto& curve : programme.followed) curve = broadcast_curve(draft.comm, curve);
  programme.notes = petsc::broadcast(draft.comm, programme.notes);
  programme.warnings = petsc::broadcast(draft.comm, programme.warnings);
  return programme;
}

void drop_idle_table(const std::string& cause, Draft& draft) {
  report_unused("load_table", cause,
                "not used, since -" + cause + " switches off the end load, and no -bc_ option names a column",
                draft);
  for (const auto& [name, value] : std::map(draft.values().all()))
    if (name.starts_with("load_table")) draft.forget(name);
}

void load_from_table(Draft& draft) {
  auto& settings = draft.settings;
  if (!draft.are_valid({"load_table", "load_control", "load_table_columns", "load_table_sheet",
                        "load_table_rows", "load_table_time", "load_table_cycles"}))
    return;
  auto programme = read_programme(draft);
  if (!programme) return;
  const auto followers = conditions_from(Source::column, draft);
  for (std::size_t i = 0; i < followers.size(); ++i)
    followers[i]->history =
        scaled(scaled_column(draft.values().word(option_of(*followers[i]))).factor, programme->followed[i]);
  const auto mechanical = first_mechanical(draft.given);
  if (mechanical && followers.empty() && !programme->ambient)
    return drop_idle_table(mechanical->option(), draft);
  settings.input_files.push_back({"load_table", draft.readable_path("load_table")});
  settings.notes.insert(settings.notes.end(), programme->notes.begin(), programme->notes.end());
  settings.warnings.insert(settings.warnings.end(), programme->warnings.begin(), programme->warnings.end());
  settings.end_load.control = programme->control;
  settings.end_load.load = std::move(programme->load);
  if (!mechanical)
    draft.values().set_word("load_control",
                            std::string(control_names.at(static_cast<int>(programme->control))));
  draft.values().set_number("load_table_start", programme->start);
  if (!programme->ambient) return;
  settings.problem.thermal.ambient = std::move(*programme->ambient);
  const std::string reason = "not used, since the load table has an ambient column";
  if (draft.is_given("thermal_ambient") && !draft.is_saved("thermal_ambient")) {
    if (std::abs(draft.values().number("thermal_ambient") - settings.problem.thermal.ambient(0)) < 1e-6)
      draft.warn("thermal_ambient", reason);
    else
      report_unused("thermal_ambient", "load_table", reason, draft);
  }
  draft.forget("thermal_ambient");
}

/// The triangular wave of -load_peak, _rate, _cycles and _start. A missing peak is blamed on `follower`.
PiecewiseLinear triangle_for(const std::string& follower, Draft& draft) {
  auto& values = draft.values();
  if (!draft.are_valid({"load_control", "load_peak", "load_rate"})) return {};
  if (!values.has("load_peak")) {
    draft.refuse(follower, "needs -load_peak, since no default suits every specimen");
    return {};
  }
  const double peak = values.number("load_peak");
  if (peak == 0) return {};
  constexpr double default_rise_seconds = 10;
  if (!values.has("load_rate")) values.set_number("load_rate", std::abs(peak) / default_rise_seconds);
  const double rise = std::abs(peak) / values.number("load_rate");
  if (rise < 1e-15 || rise > 1e15) {
    draft.refuse("load_peak", fmt::format("with {} it is reached after {:g} s, outside 1e-15 to 1e15 s",
                                          draft.quoted("load_rate"), rise));
    return {};
  }
  const auto wave =
      triangle_wave(values.number("load_rate"), peak, static_cast<int>(values.number("load_cycles")));
  auto times = wave.times();
  const double start = draft.number_if_any("load_start").value_or(0);
  if (start >= times.back() || start < -1e12 * rise) {
    draft.refuse("load_start", fmt::format("too far from the load's 0 to {:g} s", times.back()));
    return {};
  }
  for (double& time : times) time -= start;
  return {std::move(times), wave.values()};
}

void set_programmes(Draft& draft) {
  list_conditions(draft);
  auto& problem = draft.settings.problem;
  EndLoad& end_load = draft.settings.end_load;
  end_load.is_present =
      std::ranges::none_of(problem.conditions, [](const Condition& one) { return one.kind.is_mechanical(); });
  // Stop if a condition was refused: without it, the table and the triangle would raise spurious faults.
  if (std::ranges::any_of(draft.invalid, is_region_or_condition) ||
      problem.conditions.size() < conditions_among(draft.given).size())
    return;
  if (draft.is_given("load_table"))
    load_from_table(draft);
  else if (end_load.is_present)
    end_load.load = triangle_for("load_control", draft);
  if (const auto followers = conditions_from(Source::triangle, draft); !followers.empty()) {
    const auto triangle = triangle_for(option_of(*followers[0]), draft);
    for (auto* condition : followers) condition->history = triangle;
  }
}

void warn_if_timeless(Draft& draft) {
  const auto& values = draft.values();
  if (draft.settings.end_of_programmes() > 0 || draft.is_given("ts_max_time") ||
      values.word("analysis") != "none" || values.flag("setup_only"))
    return;
  if (values.has("load_peak"))
    draft.warn("load_peak", "only the initial state is written; give -ts_max_time for a run with no load");
  else
    draft.settings.warnings.emplace_back(
        "every -bc_ option is constant, and a mechanical one switches off the end load, so only the initial "
        "state is written; give -ts_max_time, or let one follow load or a column of -load_table");
}

void set_end_time(Draft& draft) {
  auto& settings = draft.settings;
  const double end_of_load = settings.end_of_programmes();
  const double asked = draft.number_if_any("ts_max_time").value_or(end_of_load);
  // An actuator may be left to cool after its last pulse.
  settings.end_time =
      end_of_load > 0 && !settings.problem.has_circuit() ? std::min(asked, end_of_load) : asked;
  if (asked > settings.end_time * (1 + 1e-6))
    settings.notes.push_back(
        fmt::format("The run ends with the load at {:g} s, before -ts_max_time; a -load_table can hold the "
                    "load for longer",
                    end_of_load));
}

}  // namespace

void build_load(Draft& draft) {
  auto& problem = draft.settings.problem;
  const auto& values = draft.values();
  EndLoad& end_load = draft.settings.end_load;
  problem.inertia = values.flag("inertia");
  if (values.has("load_control")) end_load.control = control_named(values.word("load_control"));
  if (values.has("load_grip") && values.word("load_grip") == "roller") end_load.grip = Grip::roller;
  set_programmes(draft);
  check_histories(draft);
  if (problem.has_circuit() && end_load.is_present && !draft.is_given("load_table") &&
      !draft.is_given("load_peak") && !draft.is_given("load_control"))
    draft.settings.notes.emplace_back(
        "The default end load acts beside the current; -load_peak 0 or a mechanical -bc_ option takes it "
        "away");
  warn_if_timeless(draft);
  set_end_time(draft);

  const bool is_plane = problem.box.dimension == 2 && draft.are_valid({"grid_cells", "geometry_mask"});
  if (is_plane && end_load.is_torsion())
    draft.refuse(draft.is_given("load_table") ? "load_table" : "load_control",
                 "torsion needs three counts in -grid_cells");
  if (!values.has("load_body_force")) return;
  const auto& force = values.numbers("load_body_force");
  std::copy(force.begin(), force.end(), problem.body_force.begin());
  if (is_plane && problem.body_force[2] != 0)
    draft.refuse("load_body_force", "plane stress takes no force along z");
}

}  // namespace smaphase
