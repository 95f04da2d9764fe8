#include <array>
#include <regex>

#include "smaphase/app/options/foreign_options.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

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
