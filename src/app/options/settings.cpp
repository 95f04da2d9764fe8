#include "smaphase/app/options/settings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "smaphase/app/options/card_option.hpp"
#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/foreign_options.hpp"
#include "smaphase/app/options/model_choice.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

void refuse_unfitted_law(Draft& draft) {
  std::vector<std::string> fitted;
  for (const auto& law : laws())
    if (!law.fit_parameters.empty()) fitted.push_back("the law " + law.name);
  draft.refuse("sma_law", fmt::format("only {} can be calibrated", fmt::join(fitted, " and ")));
}

Mode mode_of(const GivenOptions& given) {
  if (given.has("help") || given.has("help_petsc")) return Mode::help;
  if (given.has("version")) return Mode::version;
  const bool calibrates =
      std::any_of(given.options.begin(), given.options.end(), [](const GivenOption& option) {
        return option.name.starts_with("calibrate") && option.name != "calibrate_columns" &&
               find_option(option.name) != nullptr;
      });
  return calibrates ? Mode::calibrate : Mode::simulate;
}

/// The choice given for an option, or `otherwise`. For those that the option table itself depends on.
std::string choice_given(const GivenOptions& given, std::string_view name, const std::string& otherwise) {
  const auto* option = given.find(name);
  const auto text = option != nullptr ? lower_case(trimmed(option->text.value_or(""))) : "";
  const auto& choices = find_option(name)->choices;
  return std::find(choices.begin(), choices.end(), text) != choices.end() ? text : otherwise;
}

void take_foreign(const GivenOption& option, Draft& draft) {
  if (const auto reason = why_without_effect(option)) return draft.warn(option.name, *reason);
  try {
    draft.settings.for_petsc.set(checked_for_petsc(option));
  } catch (const InputError& error) {
    return draft.refuse(option.name, error.what());
  }
  if (!looks_like_petsc(option.name) && option.source != saved_source)
    draft.warn(option.name, "not an option of smaphase; it is passed to PETSc, which may leave it unused");
}

bool has_unit_of_load(const std::string& name) { return is_among(name, "load_rate load_peak"); }

void take_value(const OptionSpec& spec, const GivenOption& option, Draft& draft) {
  try {
    auto value = parse_value(spec, option);
    const auto& rule = find_row(option.name)->list;
    if (rule.accepts != nullptr && !rule.accepts(std::get<OptionValues::Numbers>(value)))
      throw InputError(rule.complaint);
    draft.values().set(option.name, std::move(value));
  } catch (const InputError& error) {
    draft.refuse(option.name, error.what());
  }
}

void take_region_or_condition(const GivenOption& option, Draft& draft) {
  if (const auto fault = fault_in_name(option.name))
    draft.refuse(option.name, *fault);
  else if (!option.text && option.name.starts_with(condition_prefix))
    draft.refuse(
        option.name,
        "needs a value: a number, load, or the name of a column; in place of a minus, write NAME*-1");
  else
    take_value(*find_option(option.name), option, draft);
}

/// Parses -load_peak or -load_rate in the unit of the quantity that follows the triangle, if that is known.
void parse_triangle(OptionSpec spec, Draft& draft) {
  const auto is_misnamed = [](const GivenOption& option) {
    return option.name.starts_with(condition_prefix) && fault_in_name(option.name);
  };
  if (std::ranges::any_of(draft.given.options, is_misnamed)) {
    draft.invalid.insert(spec.name);
    return;
  }
  if (const auto follower = first_on_triangle(draft.given)) {
    spec.unit = fmt::format("{}{}", follower->kind.unit, spec.name == "load_rate" ? "/s" : "");
    if (spec.name == "load_peak") spec.bounds = {};
    draft.values().erase(spec.name);
  } else if (draft.is_given("load_table") || first_mechanical(draft.given) ||
             !draft.are_valid({"load_control"})) {
    return;
  }
  if (draft.word_or_empty("kinematics") == "finite") spec.bounds.upper = Bounds().upper;
  if (const auto* option = draft.given.find(spec.name)) take_value(spec, *option, draft);
}

void parse_given(const std::string& law, Draft& draft) {
  const bool calibrates = draft.settings.mode == Mode::calibrate;
  const auto specs = option_specs(law, control_named(choice_given(draft.given, "load_control", "")));
  draft.values() = OptionValues(specs);
  draft.values().set_word("sma_law", law);
  for (const auto& option : draft.given.options) {
    const auto spec = std::ranges::find(specs, option.name, &OptionSpec::name);
    if (is_region_or_condition(option.name))
      take_region_or_condition(option, draft);
    else if (spec == specs.end())
      take_foreign(option, draft);
    else if (!has_unit_of_load(option.name))
      take_value(*spec, option, draft);
  }
  if (!calibrates) choose_heat_model(draft);
  drop_unused_conditions(draft);
  for (const auto& spec : specs)
    if (has_unit_of_load(spec.name)) parse_triangle(spec, draft);
  if (calibrates && law_named(law).fit_parameters.empty()) refuse_unfitted_law(draft);
}

void check_files(Draft& draft) {
  for (const auto* name : {"initial_fields", "calibrate", "calibrate_check"}) {
    if (!draft.values().has(name)) continue;
    for (const auto& path : draft.values().words(name)) draft.attempt(name, [&] { require_readable(path); });
  }
}

/// Refuses -fatigue_times past the end of the load. They may be past -ts_max_time, as a restart can go on.
void check_fatigue_times(Draft& draft) {
  if (!draft.values().has("fatigue_times") || draft.is_saved("fatigue_times") || !draft.faults.empty())
    return;
  const double end = std::max(draft.settings.end_of_programmes(), draft.settings.end_time);
  if (draft.values().numbers("fatigue_times").back() > end * (1 + 1e-5))
    draft.refuse("fatigue_times", fmt::format("the load ends at {:.6g} s", end));
}

/// A material point in uniaxial stress is a single plane-stress cell on a roller, which loses heat through
/// its broad faces alone.
void make_material_point(Settings& settings) {
  Problem& problem = settings.problem;
  problem.box.dimension = 2;
  problem.box.cells = {1, 1, 1};
  problem.box.lines = {};
  problem.shape = nullptr;
  problem.surface = nullptr;
  problem.skips_void = false;
  settings.end_load.grip = Grip::roller;
  std::erase_if(problem.conditions,
                [](const Condition& one) { return one.columns == Columns::none && one.region.axis < 4; });
}

void build_problem(Draft& draft) {
  auto& settings = draft.settings;
  auto& values = draft.values();
  settings.point = values.flag("point");
  if (draft.word_or_empty("kinematics") == "finite") settings.problem.kinematics = Kinematics::finite;
  if (values.has("restart")) {
    if (!draft.is_given("output_dir")) values.set_word("output_dir", values.word("restart"));
    // Ignore -initial_fields, which a requeued job script repeats: the checkpoint has the state.
    values.erase("initial_fields");
  }
  if (settings.point && values.word("analysis") == "modes")
    draft.refuse("analysis", "a material point (-point) has no modes of vibration");
  CardOption card(draft);
  build_specimen(draft);
  build_load(draft);
  choose_kinematics(draft);
  build_thermal(draft);
  check_fatigue_times(draft);
  card.give_constants();
  build_law(draft);
  card.describe();
  if (settings.point) make_material_point(settings);
  if (draft.faults.empty()) settings.end_load.apply_to(settings.problem);
}

void prepare_calibration(Draft& draft) {
  auto& specimen = draft.settings.specimen;
  if (draft.is_given("grid_size")) {
    const auto& size = draft.values().numbers("grid_size");
    specimen = {specimen.length.value_or(size[0]), specimen.area.value_or(size[1] * size[2])};
  }
  take_card_for_calibration(draft);
}

bool concerns_one_invocation(const std::string& petsc_option) {
  return is_among(petsc_option,
                  "ts_max_steps info history da_processors_x da_processors_y da_processors_z") ||
         is_among(petsc_option.substr(0, petsc_option.find('_')),
                  "log malloc memory options objects on start stop fp");
}

void record_options(Draft& draft) {
  auto& settings = draft.settings;
  for (const auto& [name, value] : settings.values.all()) {
    if (has_trait(name, prints)) continue;
    const auto text = value_text(value);
    settings.resolved += option_line(name, text);
    if ((draft.is_given(name) || has_trait(name, pinned)) && !has_trait(name, transient))
      settings.lasting.set({.name = name,
                            .text = text,
                            .is_of_preset = draft.is_given(name) && draft.given.find(name)->is_of_preset});
  }
  settings.resolved += settings.for_petsc.serialised();
  for (const auto& option : settings.for_petsc.options)
    if (!concerns_one_invocation(option.name)) settings.lasting.set(option);
  if (draft.is_given("solver_matrix"))
    settings.for_petsc.set({"solver_matrix", settings.values.word("solver_matrix")});
}

Draft drafted(MPI_Comm comm, const GivenOptions& given, const std::string& law) {
  Draft draft{.comm = comm, .given = given, .settings = {.mode = mode_of(given)}, .faults = given.faults};
  auto& settings = draft.settings;
  settings.warnings = given.warnings;
  parse_given(law, draft);
  drop_unused_options(draft);
  auto& values = draft.values();
  values.set_word("output_dir", GivenOption().absolute(values.word("output_dir")));
  settings.specimen = {draft.number_if_any("specimen_length"), draft.number_if_any("specimen_area")};
  if (settings.mode == Mode::simulate) {
    build_problem(draft);
  } else {
    prepare_calibration(draft);
  }
  return draft;
}

}  // namespace

Settings resolve_settings(MPI_Comm comm, const GivenOptions& given) {
  const Mode mode = mode_of(given);
  if (mode == Mode::help || mode == Mode::version) return {.mode = mode};
  GivenOptions options = given;
  let_card_choose_law(options);
  drop_cancelled(options);
  Draft draft = drafted(comm, options, choice_given(options, "sma_law", likely_law(options, mode)));
  // The law gives the other options their defaults, so they are read again.
  if (needs_alloy(draft, options)) draft = drafted(comm, options, "alloy");
  if (needs_round_wire(draft)) {
    options.set({.name = "grid_dimension", .text = "3", .source = std::string(saved_source)});
    draft = drafted(comm, options, draft.values().word("sma_law"));
  }
  check_files(draft);
  if (!draft.faults.empty()) throw InputError(draft.faults);
  warn_of_implausible_values(draft);
  record_options(draft);
  return std::move(draft.settings);
}

void use_finite_kinematics(Settings& settings) {
  set_kinematics(Kinematics::finite, settings);
  settings.end_load.apply_to(settings.problem);
  GivenOptions resolved = saved_options(settings.resolved);
  for (const char* name : {"kinematics", "grid_element"}) resolved.set({name, settings.values.word(name)});
  settings.resolved = resolved.serialised();
}

void tell_notes(const Settings& settings) {
  for (const auto& note : settings.notes) say(note);
  for (const auto& warning : settings.warnings) warn(warning);
}

}  // namespace smaphase
