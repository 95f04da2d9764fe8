#include "smaphase/app/options/foreign_options.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <regex>
#include <utility>

#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

std::string_view first_word(std::string_view name) { return name.substr(0, name.find_first_of("_-")); }

/// The fewest insertions, deletions, changes and swaps of neighbours that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  auto above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const auto two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

/// Throws InputError, suggesting our option, for a name that other programs use for the same thing.
void refuse_synonym(const std::string& name) {
  static constexpr auto synonyms = std::to_array<std::pair<std::string_view, std::string_view>>({
      {"temperature temp theta", "thermal_initial"},
      {"nx ny nz mesh da_grid_x da_grid_y da_grid_z da_refine", "grid_cells"},
      {"o out outdir", "output_dir"},
      {"ts_final_time t_end end_time", "ts_max_time"},
      {"resume continue", "restart"},
  });
  for (const auto& [theirs, ours] : synonyms)
    if (is_among(name, theirs)) throw InputError("no such option; did you mean -" + std::string(ours) + "?");
}

void refuse_misspelling(const std::string& name) {
  const bool is_petsc = looks_like_petsc(name);
  bool shares_prefix = false;
  std::string nearest;
  std::size_t least = name.size() + 1;
  for (const auto& row : option_rows()) {
    const OptionSpec& spec = row.spec;
    auto distance = edit_distance(name, spec.name);
    // Part of a name, as in -peak or -output.
    if (!is_petsc && (spec.name.ends_with("_" + name) || spec.name.starts_with(name + "_"))) distance = 1;
    if (distance < least) {
      least = distance;
      nearest = spec.name;
    }
    shares_prefix = shares_prefix || (!is_petsc && first_word(name) == first_word(spec.name));
  }
  const std::size_t allowed = std::clamp<std::size_t>(name.size() / 3, 1, is_petsc ? 2 : 3);
  if (least <= allowed || (shares_prefix && least <= name.size() / 2))
    throw InputError("no such option; did you mean -" + nearest + "?");
  if (shares_prefix || name.find('-') != std::string::npos)
    throw InputError("no such option; -help all lists them");
}

/// The type and range of a common PETSc option, whatever its prefix.
std::optional<OptionSpec> petsc_spec(const std::string& name) {
  using enum OptionKind;
  static const std::vector<OptionSpec> endings{
      {"ts_dt ts_time_step", number, "s", "", positive},
      {"ts_adapt_dt_max ts_adapt_dt_min", number, "s", "", non_negative},
      {"ts_rtol ts_atol snes_atol ksp_atol snes_stol eps_tol", number, "", "", non_negative},
      {"snes_rtol ksp_rtol", number, "", "", {0, 1, false, true}},
      {"eps_target st_shift ts_adapt_safety", number},
      {"ts_bdf_order", integer, "", "", {1, 6}},
      {"eps_nev eps_ncv ksp_gmres_restart pc_mg_levels", integer, "", "", {1, 2e9}},
      {"ts_max_steps snes_max_it ksp_max_it eps_max_it tao_max_it", integer, "", "", {0, 2147483647}},
      {"ts_max_reject ts_max_step_rejections ts_max_snes_failures snes_lag_jacobian snes_lag_preconditioner",
       integer,
       "",
       "",
       {-2, 2e9}},
      {"type", word},
  };
  for (const auto& spec : endings)
    for (const auto& ending : split(spec.name, ' '))
      if (name == ending || name.ends_with("_" + ending)) return spec;
  return std::nullopt;
}

struct Habit {
  const char* names;     ///< a regular expression
  const char* harmless;  ///< another, for the values that ask for what happens anyway, or that PETSc refuses
  const char* reason;
};

constexpr const char* switched_off = "0|false|no|off";

constexpr std::array habits{
    Habit{"ts_exact_final_time", "(?!stepover$|interpolate$).*",
          "steps always land on the end time, and on every corner of the load (matchstep)"},
    Habit{"ts_init_time", "[-+]?0*[.]?0+(e[-+]?[0-9]+)?|.*[a-df-z].*|",
          "a new run starts at t = 0 and a restart at its checkpoint; -load_start and -load_table_start move "
          "the load in time"},
    Habit{"ts_save_trajectory", switched_off,
          "there is no adjoint to keep states for; -output_frames saves the fields over time"},
    Habit{"ts_trajectory_.*|ts_adjoint_.*", nullptr, "there is no adjoint, and no trajectory is kept"},
    Habit{"ts_time_span|ts_eval_times", nullptr,
          "-ts_max_time ends the run, and -output_frames sets when the fields are saved"},
    Habit{"ts_view_pre", nullptr, "-ts_view with -ts_max_steps 0 shows the solvers before any step"},
    Habit{"ts_run_steps", nullptr, "-ts_max_steps already counts from each start"},
    Habit{"ts_error_if_step_fails", "|1|true|yes|on",
          "a step that fails always ends the run with status 3, after a checkpoint"},
    Habit{"ts_convergence_estimate|ts_convergence_temporal", switched_off,
          "it needs an exact solution; compare runs at two values of -ts_atol"},
    Habit{"ts_event_.*", nullptr, "no events are located; steps land on the corners of the load"},
    Habit{"ts_use_splitrhsfunction|ts_rhs_jacobian_.*", switched_off,
          "the equations have no explicit part; -snes_test_jacobian tests their Jacobian"},
    Habit{"pc_fieldsplit_([0-9]+_fields(_col)?|block_size|default|dm_splits|detect_saddle_point)", nullptr,
          "the splits are fixed, as u, cells and with a circuit potential; tune them with -fieldsplit_u_* "
          "and -fieldsplit_cells_*"},
    Habit{"fieldsplit_[0-9]+_.*", nullptr,
          "the splits have names; use -fieldsplit_u_* and -fieldsplit_cells_*"},
};

}  // namespace

bool looks_like_petsc(std::string_view name) {
  return is_among(
      first_word(name),
      "ts snes ksp pc fieldsplit mg sub npc redundant telescope mat matptap matmatmult vec is sf dm "
      "da eps st bv ds rg fn tao log info malloc memory options objects viewer draw nox display fp on "
      "no start stop debugger error checkstack check mpi omp petsc history citations skip random "
      "build get use show");
}

GivenOption checked_for_petsc(GivenOption option) {
  if (option.name.ends_with("_yaml")) throw InputError("YAML is not read; use a plain -options_file");
  if (is_among(option.name, "prefix_push prefix_pop"))
    throw InputError("-prefix_push PREFIX and -prefix_pop go in pairs");
  refuse_synonym(option.name);
  refuse_misspelling(option.name);
  const auto text = lower_case(option.text.value_or(""));
  for (const auto& item : split(text, ','))
    if (is_among(item, "nan -nan +nan")) throw InputError("not a finite number");
  if (is_among(text, "petsc_default petsc_decide petsc_determine default decide determine unlimited"))
    return option;
  if (const auto spec = petsc_spec(option.name)) option.text = value_text(parse_value(*spec, option));
  return option;
}

std::optional<std::string> why_without_effect(const GivenOption& option) {
  if (!is_among(option.name.substr(0, option.name.find('_')), "ts pc fieldsplit")) return std::nullopt;
  constexpr std::size_t longest = 100;  // std::regex recurses for each character
  const auto matches = [&](const std::string& text, const char* pattern) {
    return pattern != nullptr && text.size() <= longest && std::regex_match(text, std::regex(pattern));
  };
  for (const Habit& habit : habits)
    if (matches(option.name, habit.names) && !matches(lower_case(option.text.value_or("")), habit.harmless))
      return std::string("has no effect: ") + habit.reason;
  return std::nullopt;
}

}  // namespace smaphase
