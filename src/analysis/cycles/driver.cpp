#include "smaphase/analysis/cycles/driver.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase {
namespace {

using Rows = std::span<const Record>;
using Column = double Record::*;

// The driver's force and motion are copied into the torque and twist columns: both loop areas are in J.
constexpr Column force_column = &Record::torque;
constexpr Column motion_column = &Record::twist;
constexpr Column programme = &Record::stress_xx;

auto rank_of_plan(const Condition& condition, double end_time) {
  const auto corners = corners_of(condition.history, programme, end_time);
  const bool acts = std::ranges::any_of(corners, [](const Record& corner) { return corner.*programme != 0; });
  return std::tuple(rank_of_programme(cycle_spans(corners, programme, 0)), acts, !condition.kind.is_motion());
}

bool is_force_or_motion(const ConditionKind& kind) {
  return kind.is_motion() || kind.action == Action::force || kind.action == Action::moment;
}

/// Replaces the ambient column by a thermal condition that has more cycles, if any, and returns its name.
std::string promote_thermal_leader(std::vector<Record>& history, const Problem& problem) {
  const auto rank = [](const std::vector<Record>& rows) {
    return rank_of_programme(cycle_spans(rows, &Record::ambient, least_ambient_swing));
  };
  std::string leader;
  for (const Condition& condition : problem.conditions) {
    if (!condition.kind.is_thermal() || condition.history.times().size() == 1) continue;
    auto rows = history;
    for (Record& row : rows) row.ambient = condition.history(row.time);
    if (rank(rows) <= rank(history)) continue;
    history = std::move(rows);
    leader = RegionColumn{condition.region.name, condition.kind}.name();
  }
  return leader;
}

/// Fills in the force, the motion and the programme. Rows from before the region had its columns are dropped.
void project(std::vector<Record>& history, const Condition& condition, const Driver& driver) {
  std::erase_if(history, [&](const Record& row) { return std::isnan(row.regions.at(driver.motion_place)); });
  for (Record& row : history) {
    row.*force_column = row.regions[driver.force_place];
    row.*motion_column = row.regions[driver.motion_place];
    // Before a restart added this condition there was no programme, so use the recorded response.
    const bool is_earlier =
        row.time < condition.history.times().front() && is_force_or_motion(condition.kind);
    row.*programme = !is_earlier ? condition.history(row.time)
                                 : row.*(condition.kind.is_motion() ? motion_column : force_column);
    row.regions = {};
  }
}

/// A pressure's resultant force below this is only round-off from contributions that cancel.
double least_resultant(const Condition& condition, const Box& box) {
  if (condition.kind.action != Action::pressure) return 0;
  const double smallest_face = box.size[0] * box.size[1] * box.size[2] / std::ranges::max(box.size);
  return 1e-6 * smallest_face * largest_size_of(condition.history.values());
}

/// 1 or -1 as the force rises or falls with the programme, and 0 for a pressure that has no resultant.
double sense_of(Rows rows, const Condition& condition, const Box& box) {
  if (is_force_or_motion(condition.kind)) return 1;
  const auto [lowest, highest] = std::ranges::minmax_element(rows, {}, programme);
  const double rise = (*highest).*force_column - (*lowest).*force_column;
  return std::abs(rise) < least_resultant(condition, box) ? 0 : std::copysign(1.0, rise);
}

/// Moves the figures that were measured as torque and twist to the driver's force or moment members.
void restate(Cycle& cycle, Rows history, bool turns, double sense) {
  const auto take = [&](double& figure) {
    const double value = std::exchange(figure, Cycle::undefined);
    return sense == 0 ? Cycle::undefined : sense * value;
  };
  cycle.strain_range = Cycle::undefined;
  (turns ? cycle.upper_plateau_moment : cycle.upper_plateau_force) = take(cycle.upper_plateau_torque);
  (turns ? cycle.lower_plateau_moment : cycle.lower_plateau_force) = take(cycle.lower_plateau_torque);
  (turns ? cycle.residual_rotation : cycle.residual_displacement) = take(cycle.residual_twist);
  const Rows rows(std::ranges::lower_bound(history, cycle.start_time, {}, &Record::time),
                  std::ranges::upper_bound(history, cycle.end_time, {}, &Record::time));
  if (sense == 0 || rows.empty()) return;
  const auto peak =
      std::ranges::max_element(rows, {}, [](const Record& row) { return std::abs(row.*force_column); });
  (turns ? cycle.peak_moment : cycle.peak_force) = sense * (*peak).*force_column;
  (turns ? cycle.rotation_range : cycle.displacement_range) = range_of(rows, motion_column);
}

/// The cycles measured from the columns of the face xmax. `condition` may be null.
std::vector<Cycle> cycles_of_the_end(const std::vector<Record>& history, const Condition* condition,
                                     double solid_volume) {
  constexpr double least_motion = 1e-12;  // a held end moves by rounding errors
  const Axis axis{condition != nullptr && condition->kind.turns(),
                  condition != nullptr && condition->kind.is_motion()};
  const auto loops = axis.motion_is_prescribed ? closed_loops(history, axis.motion, least_motion)
                                               : closed_loops(history, axis.force, 0);
  return measure_cycles(history, loops, axis, solid_volume, false);
}

std::vector<Cycle> driven_cycles(std::vector<Record>& history, const Problem& problem,
                                 const Condition& condition, double solid_volume) {
  const Driver driver = driver_of(condition, problem, history);
  project(history, condition, driver);
  if (history.empty()) return {};
  const double sense = sense_of(history, condition, problem.box);
  for (Record& row : history) {
    row.*force_column *= sense;
    row.*motion_column *= sense;
  }
  auto cycles = measure_cycles(history, closed_loops(history, programme, 0),
                               {true, condition.kind.is_motion()}, solid_volume, true);
  for (Cycle& cycle : cycles) restate(cycle, history, condition.kind.makes_plate(), sense);
  return cycles;
}

}  // namespace

const Condition* driving_condition(const Problem& problem, double end_time) {
  const Condition* best = nullptr;
  for (const Condition& condition : problem.conditions)
    if (condition.kind.is_mechanical() && condition.columns != Columns::none &&
        (best == nullptr || rank_of_plan(condition, end_time) > rank_of_plan(*best, end_time)))
      best = &condition;
  return best;
}

Driver driver_of(const Condition& condition, const Problem& problem, std::span<const Record> rows) {
  const auto columns = region_columns(problem);
  const auto place_of = [&](Action action, int axis) -> std::size_t {
    return std::ranges::find_if(columns,
                                [&](const RegionColumn& column) {
                                  return column.region == condition.region.name &&
                                         column.kind.action == action && column.kind.axis == axis;
                                }) -
           columns.begin();
  };
  int axis = condition.kind.axis;
  if (condition.kind.action == Action::pressure) {
    if (condition.region.form == Region::Form::face) axis = condition.region.axis / 2;
    double largest = least_resultant(condition, problem.box);
    for (int tried = 0; tried < problem.box.dimension && condition.region.form != Region::Form::face;
         ++tried) {
      const auto place = place_of(Action::force, tried);
      for (const Record& row : rows) {
        const double size = std::abs(row.regions.at(place));
        if (size > largest) std::tie(largest, axis) = std::pair(size, tried);
      }
    }
  }
  const bool turns = condition.kind.makes_plate();
  const auto moved = place_of(turns ? Action::rotation : Action::displacement, axis);
  const auto loaded = place_of(turns ? Action::moment : Action::force, axis);
  return {columns.at(moved), columns.at(loaded), moved, loaded};
}

std::vector<Cycle> find_cycles(std::vector<Record> history, const Problem& problem, const Condition* driving,
                               double solid_volume) {
  auto pulses = find_pulses(history, problem, driving);
  const std::string thermal_leader = promote_thermal_leader(history, problem);
  auto cycles = driving != nullptr && driving->columns == Columns::own
                    ? driven_cycles(history, problem, *driving, solid_volume)
                    : cycles_of_the_end(history, driving, solid_volume);
  for (Cycle& cycle : cycles)
    if (cycle.thermal) cycle.thermal_condition = thermal_leader;
  const auto complete = [](const std::vector<Cycle>& all) {
    return std::ranges::count_if(all, &Cycle::complete);
  };
  return !pulses.empty() && pulses_lead(complete(pulses), complete(cycles)) ? pulses : cycles;
}

}  // namespace smaphase
