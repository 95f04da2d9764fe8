#include "smaphase/app/restart/continuation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"
#include "smaphase/discretization/mechanics/follow.hpp"

namespace smaphase {
namespace {

constexpr double tolerance = 1e-3;

bool must_not_jump(const ConditionKind& kind) { return kind.is_mechanical() && !kind.is_robin(); }

double or_zero(double value) { return std::isnan(value) ? 0 : value; }

/// The force or moment that goes with a motion; any other load itself.
ConditionName load_of(const ConditionName& name) {
  if (!name.kind.is_motion()) return name;
  return {name.region,
          condition_kind(fmt::format("{}{}", name.kind.makes_plate() ? 'm' : 'f', name.kind.name[1]))};
}

/// The default grip and end load, as the conditions that would do the same.
std::vector<ConditionName> end_conditions(const std::string& control) {
  const auto* end = control == "stress"   ? "fx"
                    : control == "strain" ? "ux"
                    : control == "torque" ? "mx"
                                          : "rx";
  return {{"xmax", condition_kind(end)},
          {"xmin", condition_kind("ux")},
          {"xmin", condition_kind("uy")},
          {"xmin", condition_kind("uz")}};
}

/// The saved run at its checkpoint, in the terms of conditions.
class SavedEnd {
 public:
  SavedEnd(const Checkpoint& checkpoint, const Settings& settings)
      : checkpoint_(checkpoint),
        settings_(settings),
        options_(saved_options(checkpoint.resolved_options)),
        conditions_(conditions_among(options_)) {
    if (const auto* control = options_.find("load_control"))
      std::ranges::copy(end_conditions(control->text.value_or("")), std::back_inserter(conditions_));
  }

  const std::vector<ConditionName>& conditions() const { return conditions_; }
  bool is_of_end_load(const ConditionName& name) const { return !options_.has(name.option()); }

  /// Whether the restart defines the region differently.
  bool has_moved(const std::string& region) const {
    const auto option = std::string(region_prefix) + region;
    const auto* before = options_.find(option);
    return before != nullptr && settings_.values.has(option) && before->text != settings_.values.word(option);
  }

  const PiecewiseLinear* programme(const ConditionName& name) const {
    const auto found = checkpoint_.prescribed.find(name.option());
    return found == checkpoint_.prescribed.end() ? nullptr : &found->second;
  }

  /// A quantity's value at a row: as prescribed, or else as recorded; NaN if neither.
  double value_in(const ConditionName& name, const Record& row) const {
    const auto* prescribed = programme(name);
    return prescribed != nullptr ? (*prescribed)(row.time) : recorded(name, row);
  }
  double value(const ConditionName& name) const { return value_in(name, checkpoint_.history.back()); }

  /// The typical size of a quantity, against which a jump is told from the solver's error.
  double scale(const ConditionName& name) const {
    if (const auto* prescribed = programme(name); prescribed != nullptr && !name.kind.is_motion())
      return largest_size_of(prescribed->values());
    const auto [shortest, longest] = std::ranges::minmax(settings_.problem.box.size);
    const double force = std::max(largest_in("N"), 1e3 * shortest * shortest);
    const double displacement = std::max(largest_in("m"), 1e-6 * longest);
    const std::map<std::string_view, double> least{
        {"N", force}, {"m", displacement}, {"N m", force * shortest}, {"rad", displacement / longest}};
    return std::max(largest_in(name.kind.unit),
                    least.contains(name.kind.unit) ? least.at(name.kind.unit) : 0);
  }

 private:
  double recorded(const ConditionName& name, const Record& row) const {
    const auto column = RegionColumn{name.region, name.kind}.name();
    if (options_.has("load_control")) {
      const double force = row.stress_xx * settings_.specimen.area.value_or(0);
      const std::map<std::string_view, double> of_ends{
          {"xmax_fx", force},
          {"xmin_fx", -force},
          {"xmax_mx", row.torque},
          {"xmax_rx", row.twist},
          {"xmax_ux", row.strain_xx * settings_.problem.box.size[0]}};
      if (const auto found = of_ends.find(column); found != of_ends.end()) return found->second;
    }
    const auto& columns = checkpoint_.region_columns;
    return region_value(row, std::ranges::find(columns, column) - columns.begin());
  }

  double largest_in(std::string_view unit) const {
    std::set<std::string> regions{"xmax"};
    for (const auto& condition : conditions_) regions.insert(condition.region);
    double largest = 0;
    for (const auto& region : regions)
      for (const auto& kind : condition_kinds())
        if (kind.unit == unit)
          for (const Record& row : checkpoint_.history)
            largest = std::fmax(largest, std::abs(recorded({region, kind}, row)));
    return largest;
  }

  const Checkpoint& checkpoint_;
  const Settings& settings_;
  GivenOptions options_;
  std::vector<ConditionName> conditions_;
};

double reached_in(const SavedEnd& saved, const ConditionName& name) {
  if (name.kind.is_motion()) return saved.has_moved(name.region) ? NAN : saved.value(name);
  const bool was_loaded =
      !saved.has_moved(name.region) &&
      std::ranges::any_of(saved.conditions(), [&](auto& old) { return old.competes_with(name); });
  return was_loaded ? or_zero(saved.value(name)) : 0;
}

std::optional<std::string> jump_from(double reached, const Condition& condition, const SavedEnd& saved,
                                     double time) {
  const double wanted = condition.history(time);
  const double gap = std::abs(wanted - reached);
  if (std::isnan(gap) || gap <= tolerance * largest_size_of(condition.history.values()) ||
      gap <= tolerance * saved.scale(name_of(condition)))
    return std::nullopt;
  return fmt::format("at the checkpoint, t = {0:.6g} s, {1}_{2} is {3:.6g} {5}, but {6} jumps to {4:.6g} {5}",
                     time, condition.region.name, condition.kind.name, reached, wanted, condition.kind.unit,
                     condition.option);
}

std::optional<std::string> jump_by_removal(const SavedEnd& saved, const Settings& settings, double time) {
  std::vector<ConditionName> now;
  if (settings.end_load.is_present) now = end_conditions(settings.values.word("load_control"));
  for (const Condition& condition : settings.problem.named_conditions()) now.push_back(name_of(condition));
  for (const auto& old : saved.conditions()) {
    const bool is_of_end_load = saved.is_of_end_load(old);
    if (!must_not_jump(old.kind) || (is_of_end_load && settings.end_load.is_present)) continue;
    const bool has_moved = saved.has_moved(old.region);
    if (!has_moved && std::ranges::any_of(now, [&](auto& one) { return one.competes_with(old); })) continue;
    const ConditionName load = load_of(old);
    if (const double borne = saved.value(load);
        std::abs(borne) > 0 && std::abs(borne) > tolerance * saved.scale(load))
      return fmt::format("at the checkpoint, t = {:.6g} s, {}_{} is {:.6g} {}, but it jumps to 0 as {} is {}",
                         time, load.region, load.kind.name, borne, load.kind.unit,
                         is_of_end_load ? "the default grip and end load" : fmt::format("-{}", old.option()),
                         has_moved ? "moved" : "taken away");
  }
  return std::nullopt;
}

std::vector<const Condition*> unrecorded_motions(const SavedEnd& saved, const Problem& problem) {
  std::vector<const Condition*> found;
  for (const Condition& condition : problem.named_conditions())
    if (condition.kind.is_motion() && std::isnan(reached_in(saved, name_of(condition))))
      found.push_back(&condition);
  return found;
}

}  // namespace

double value_reached(const Condition& condition, const Checkpoint& checkpoint, const Settings& settings) {
  return reached_in(SavedEnd(checkpoint, settings), name_of(condition));
}

std::optional<std::string> jump_in_conditions(const Checkpoint& checkpoint, const Settings& settings) {
  const SavedEnd saved(checkpoint, settings);
  for (const Condition& condition : settings.problem.named_conditions())
    if (must_not_jump(condition.kind))
      if (auto jump = jump_from(reached_in(saved, name_of(condition)), condition, saved, checkpoint.time))
        return jump;
  return jump_by_removal(saved, settings, checkpoint.time);
}

bool may_jump_unrecorded(const Checkpoint& checkpoint, const Settings& settings) {
  return !checkpoint.history.empty() &&
         std::ranges::any_of(
             unrecorded_motions(SavedEnd(checkpoint, settings), settings.problem),
             [&](const Condition* condition) { return condition->history(checkpoint.time) != 0; });
}

void refuse_unrecorded_jumps(const Checkpoint& checkpoint, const Settings& settings, const System& system,
                             Vec state) {
  if (checkpoint.history.empty()) return;
  const SavedEnd saved(checkpoint, settings);
  for (const Condition* condition : unrecorded_motions(saved, settings.problem))
    if (const auto jump = jump_from(present_motion(system, *condition, checkpoint.time, state), *condition,
                                    saved, checkpoint.time))
      throw InputError("-restart cannot continue: " + *jump);
}

bool conditions_have_another_past(const Checkpoint& checkpoint, const Settings& settings) {
  const SavedEnd saved(checkpoint, settings);
  return std::ranges::any_of(settings.problem.named_conditions(), [&](const Condition& condition) {
    const auto* before = saved.programme(name_of(condition));
    if (!must_not_jump(condition.kind) || condition.history.times().size() == 1) return false;
    double gap = 0;
    for (const Record& row : checkpoint.history)
      if (row.time >= condition.history.times().front())
        gap = std::max(
            gap, std::abs(condition.history(row.time) - or_zero(saved.value_in(name_of(condition), row))));
    return gap > 0.05 * std::max(largest_size_of(condition.history.values()),
                                 before != nullptr ? largest_size_of(before->values()) : 0);
  });
}

}  // namespace smaphase
