#include "smaphase/app/restart/continuation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>
#include <utility>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"

namespace smaphase {
namespace {

/// The index of `name`, or names.size() if it is absent.
std::size_t place_of(const std::string& name, const std::vector<std::string>& names) {
  return std::ranges::find(names, name) - names.begin();
}

/// `past` up to `time`, then `future`. If `past` is null, the result begins at `time`.
PiecewiseLinear joined(const PiecewiseLinear* past, double time, const PiecewiseLinear& future) {
  std::map<double, double> corners{{time, future(time)}};
  if (past != nullptr && (*past)(time) != future(time))
    corners = {{time, (*past)(time)}, {std::nextafter(time, HUGE_VAL), future(time)}};
  if (past != nullptr)
    for (const double corner : past->times())
      if (corner < time) corners.emplace(corner, (*past)(corner));
  for (const double corner : future.times())
    if (corner > time) corners.emplace(corner, future(corner));
  std::vector<double> times;
  std::vector<double> values;
  for (const auto& [corner, value] : corners) {
    times.push_back(corner);
    values.push_back(value);
  }
  return {std::move(times), std::move(values)};
}

std::string value_of(const GivenOptions& options, const std::string& name) {
  const auto* option = options.find(name);
  if (option == nullptr) return "not set";
  const auto text = option->text.value_or("true");
  return text == "false" ? "not set" : text == "true" ? "set" : text;
}

/// Equal words, or lists of numbers that differ by no more than a change of unit can round.
bool are_alike(const std::string& one, const std::string& other) {
  if (one == other) return true;
  const char* left = one.c_str();
  const char* right = other.c_str();
  while (true) {
    char* left_end = nullptr;
    char* right_end = nullptr;
    const double a = std::strtod(left, &left_end);
    const double b = std::strtod(right, &right_end);
    if (left_end == left || right_end == right || std::abs(a - b) > 1e-12 * std::abs(a)) return false;
    if (*left_end != ',' || *right_end != ',') return *left_end == '\0' && *right_end == '\0';
    left = left_end + 1;
    right = right_end + 1;
  }
}

struct Controlled {
  const char* name;
  const char* unit;
  double Record::*value;
};

Controlled controlled_by(Control control) {
  if (control == Control::strain) return {"strain", "", &Record::strain_xx};
  if (control == Control::torque) return {"torque", " N m", &Record::torque};
  if (control == Control::twist) return {"twist", " rad", &Record::twist};
  return {"stress", " Pa", &Record::stress_xx};
}

/// How many rises and falls of its triangle the saved run has completed; 0 if it had none.
double ramps_completed(const Checkpoint& checkpoint) {
  const GivenOptions saved = saved_options(checkpoint.resolved_options);
  const auto number = [&](const std::string& name) {
    return std::strtod(value_of(saved, name).c_str(), nullptr);
  };
  if (number("load_peak") == 0) return 0;
  const double ramps =
      (checkpoint.time + number("load_start")) * number("load_rate") / std::abs(number("load_peak"));
  return std::max(std::floor(ramps + 1e-9), 0.0);
}

bool keeps_control(const Checkpoint& checkpoint, const Settings& settings) {
  return settings.values.has("load_control") &&
         value_of(saved_options(checkpoint.resolved_options), "load_control") ==
             settings.values.word("load_control");
}

/// The checkpoint's value of the quantity that follows the triangle; 0 for a motion that was not recorded.
double reached_by_triangle(const Checkpoint& checkpoint, const Settings& settings) {
  const auto follower = first_on_triangle(saved_options(settings.resolved));
  for (const auto& condition : settings.problem.named_conditions()) {
    if (!follower || option_of(condition) != follower->option()) continue;
    const double reached = value_reached(condition, checkpoint, settings);
    return std::isnan(reached) ? 0 : reached;
  }
  if (keeps_control(checkpoint, settings)) return checkpoint.load;
  return checkpoint.history.back().*controlled_by(settings.end_load.control).value;
}

}  // namespace

void adopt_region_columns(Checkpoint& run, const Problem& problem) {
  std::vector<std::string> names;
  for (const auto& column : region_columns(problem)) names.push_back(column.name());
  for (const auto& name : run.region_columns)
    if (!run.history.empty() && place_of(name, names) == names.size()) names.push_back(name);
  std::vector<std::size_t> sources;
  sources.reserve(names.size());
  for (const auto& name : names) sources.push_back(place_of(name, run.region_columns));
  for (Record& row : run.history) {
    std::vector<double> values(names.size());
    std::ranges::transform(sources, values.begin(), [&](std::size_t at) { return region_value(row, at); });
    row.regions = std::move(values);
  }
  run.region_columns = std::move(names);
}

void adopt_programmes(Checkpoint& run, const Problem& problem) {
  const auto before = std::exchange(run.prescribed, {});
  for (const Condition& condition : problem.named_conditions()) {
    const auto past = before.find(option_of(condition));
    run.prescribed[option_of(condition)] =
        run.history.empty()
            ? condition.history
            : joined(past == before.end() ? nullptr : &past->second, run.time, condition.history);
  }
}

Problem over_whole_run(Problem problem, const Checkpoint& run) {
  for (Condition& condition : problem.named_conditions())
    condition.history = run.prescribed.at(option_of(condition));
  return problem;
}

std::vector<std::string> specimen_differences(const std::string& saved, const std::string& now) {
  const GivenOptions before = saved_options(saved);
  const GivenOptions after = saved_options(now);
  // Compare these and the saved options only: one that a later version adds must not bar older checkpoints.
  std::set<std::string> names{"point",        "inertia",      "kinematics",    "sma_yield_stress",
                              "geometry_cut", "grid_extrude", "grid_refine_x", "grid_refine_y",
                              "grid_refine_z"};
  for (const auto& option : before.options)
    if (has_trait(option.name, defining)) names.insert(option.name);
  // A restart may raise σ_r from 0, as it must when a run with a card turns cold.
  if (value_of(before, "sma_sigma_r") == "0") names.erase("sma_sigma_r");
  // The constants of two laws are not comparable.
  if (value_of(before, "sma_law") != value_of(after, "sma_law"))
    std::erase_if(names, [](const auto& name) { return name.starts_with("sma_") && name != "sma_law"; });

  std::vector<std::string> differences;
  for (const auto& name : names)
    if (!are_alike(value_of(before, name), value_of(after, name)))
      differences.push_back(fmt::format("-{} is {} in the saved run, but {} now", name,
                                        value_of(before, name), value_of(after, name)));
  return differences;
}

bool state_carries_over(const std::string& saved, const std::string& now) {
  const GivenOptions before = saved_options(saved);
  const GivenOptions after = saved_options(now);
  const auto keeps = [&](const char* name) {
    return are_alike(value_of(before, name), value_of(after, name));
  };
  return keeps("sma_law") && (keeps("grid_cells") || !keeps("point") ||
                              (keeps("grid_size") && keeps("geometry") && keeps("geometry_radius")));
}

std::optional<std::string> break_in_load(const Checkpoint& checkpoint, const Settings& settings) {
  if (settings.end_time < checkpoint.time * (1 - 1e-9))
    return fmt::format("the run would end at t = {:.6g} s, but its checkpoint is at t = {:.6g} s",
                       settings.end_time, checkpoint.time);
  if (checkpoint.history.empty()) return std::nullopt;
  if (const bool had_circuit = std::ranges::count(checkpoint.region_columns, resistance_kind.name) > 0;
      had_circuit != settings.problem.has_circuit())
    return had_circuit
               ? "the saved run has a circuit; to switch it off, give its voltage or current the value 0"
               : "the saved run has no -bc_ option for a voltage or a current, and so no circuit";
  if (auto jump = jump_in_conditions(checkpoint, settings); jump || !settings.end_load.is_present)
    return jump;

  const EndLoad& end_load = settings.end_load;
  const Controlled controlled = controlled_by(end_load.control);
  const double wanted = end_load.load(checkpoint.time);
  const double reached = checkpoint.history.back().*controlled.value;
  double scale = 0;
  for (const double value : end_load.load.values()) scale = std::max(scale, std::abs(value));
  // What was reached can differ from what was prescribed by the solver's tolerance, or be another quantity.
  const bool is_unchanged = wanted == checkpoint.load && keeps_control(checkpoint, settings);
  if (is_unchanged || std::abs(wanted - reached) <= 1e-3 * scale) return std::nullopt;
  return fmt::format(
      "at the checkpoint, t = {:.6g} s, the {} is {:.6g}{}, but the new load jumps to {:.6g}{}",
      checkpoint.time, controlled.name, reached, controlled.unit, wanted, controlled.unit);
}

bool has_another_past(const Checkpoint& checkpoint, const Settings& settings) {
  if (!settings.end_load.is_present) return conditions_have_another_past(checkpoint, settings);
  const EndLoad& end_load = settings.end_load;
  const auto value = controlled_by(end_load.control).value;
  double scale = 0;
  double gap = 0;
  for (const Record& row : checkpoint.history) {
    scale = std::max(scale, std::abs(row.*value));
    if (row.time >= end_load.load.times().front())
      gap = std::max(gap, std::abs(end_load.load(row.time) - row.*value));
  }
  for (const double load : end_load.load.values()) scale = std::max(scale, std::abs(load));
  return gap > 0.05 * scale;
}

std::optional<double> start_that_continues(const Checkpoint& checkpoint, const Settings& settings) {
  const OptionValues& values = settings.values;
  if (!values.has("load_peak") || values.number("load_peak") == 0 || checkpoint.history.empty())
    return std::nullopt;
  const double reached = reached_by_triangle(checkpoint, settings);
  const double ramps = ramps_completed(checkpoint);
  if (ramps >= 2 * values.number("load_cycles")) return std::nullopt;
  const double peak = values.number("load_peak");
  const double height = std::clamp(reached / peak, 0.0, 1.0);
  const double position = ramps + (std::fmod(ramps, 2) == 0 ? height : 1 - height);
  return position * std::abs(peak) / values.number("load_rate") - checkpoint.time;
}

}  // namespace smaphase
