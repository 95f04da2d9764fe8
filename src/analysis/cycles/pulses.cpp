#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"
#include "smaphase/discretization/electric/circuit.hpp"

namespace smaphase {
namespace {

using Rows = std::span<const Record>;
using Reading = std::function<double(const Record&)>;

/// The share of the stroke at which contraction and cooling count as done.
constexpr double done_share = 0.9;
constexpr double least_travel = 1e-6;  // in radians, or over the length

/// A displacement or a rotation that the history records.
struct Motion {
  std::string column;
  bool turns;
  double unit;  ///< the length, or 1 rad
  Reading place;
  Reading load;
};

std::vector<Motion> motions_of(const Problem& problem) {
  const double length = problem.box.size[0];
  const auto at_the_end = std::ranges::find(problem.conditions, Columns::end, &Condition::columns);
  const bool is_end_loaded = at_the_end != problem.conditions.end();
  const double area = is_end_loaded ? problem.box.size[1] * problem.box.size[2] : 0;
  std::vector<Motion> motions{{"strain_xx", false, length,
                               [length](const Record& row) { return length * row.strain_xx; },
                               [area](const Record& row) { return area * row.stress_xx; }}};
  if (is_end_loaded && at_the_end->kind.turns())
    motions.push_back({"twist", true, 1, &Record::twist, &Record::torque});
  const auto columns = region_columns(problem);
  // A column reads NaN from before a restart gave it.
  const auto reading_of = [&](const std::string& name) -> Reading {
    return [place = place_of_column(columns, name)](const Record& row) {
      return std::isnan(row.regions[place]) ? 0 : row.regions[place];
    };
  };
  for (const RegionColumn& column : columns) {
    if (!column.kind.is_motion()) continue;
    const bool turns = column.kind.makes_plate();
    const Motion motion{column.name(), turns, turns ? 1 : length, reading_of(column.name()),
                        reading_of(column.region + (turns ? "_m" : "_f") + column.kind.name.back())};
    motions.insert(is_end_loaded ? motions.end() : motions.end() - 1, motion);
  }
  return motions;
}

/// The motion whose load does most work or, if all work is negligible, the one with the largest travel.
Motion working_motion(Rows history, const Problem& problem) {
  const double least_work = 1e-3 * range_of(history, &Record::work);
  return std::ranges::max(motions_of(problem), {}, [&](const Motion& motion) {
    double work = 0;
    for (std::size_t row = 1; row < history.size(); ++row)
      work +=
          std::abs(motion.load(history[row]) * (motion.place(history[row]) - motion.place(history[row - 1])));
    const double travel = range_of(history, motion.place) / motion.unit;
    return std::pair(work > least_work && travel > least_travel ? work : 0,
                     std::round(travel / least_travel));
  });
}

/// The rows between which the mean φ falls most.
Rows largest_fall(Rows rows) {
  Rows fall = rows.first(1);
  for (auto top = rows.begin(), row = top; row != rows.end(); ++row) {
    if (row->phi > top->phi) top = row;
    if (top->phi - row->phi > fall.front().phi - fall.back().phi) fall = {top, row + 1};
  }
  return fall;
}

/// The first time at which a motion has gone `done_share` of the way from one place to another.
double time_of_arrival(Rows rows, const Reading& place, double from, double to) {
  const auto short_by = [&](const Record& row) { return done_share - (place(row) - from) / (to - from); };
  for (std::size_t row = 1; row < rows.size(); ++row)
    if (const double before = short_by(rows[row - 1]), after = short_by(rows[row]); after <= 0 && before > 0)
      return std::lerp(rows[row - 1].time, rows[row].time, before / (before - after));
  return Cycle::undefined;
}

/// Measures the stroke: the travel as φ falls. Cold martensite may first yield in the opposite direction.
void add_stroke(Cycle& cycle, Rows rows, double off_time, const Motion& motion) {
  double& stroke = motion.turns ? cycle.stroke_angle : cycle.stroke;
  stroke = 0;
  cycle.stroke_column = motion.column;
  const Rows fall = largest_fall(rows);
  const Record& hot = fall.back();
  if (fall.front().phi - hot.phi < least_phase_swing) return;
  const Record& half_way =
      *(std::ranges::find_if(fall,
                             [&](const Record& row) { return 2 * row.phi <= fall.front().phi + hot.phi; }) -
        1);
  const double sense = motion.place(hot) - motion.place(half_way);
  const Record& cold = *std::ranges::min_element(
      rows.data(), &hot, {}, [&](const Record& row) { return sense * motion.place(row); });
  const double from = motion.place(cold);
  const double to = motion.place(hot);
  if (std::abs(to - from) < least_travel * motion.unit) return;
  stroke = std::abs(to - from);
  const double work = cold.work - hot.work;
  cycle.stroke_work = std::abs(work) > 1e-9 * cycle.electric_energy ? work : 0;
  cycle.efficiency = cycle.stroke_work / cycle.electric_energy;
  cycle.contraction_time = time_of_arrival({&cold, &hot + 1}, motion.place, from, to) - rows.front().time;
  const double back = time_of_arrival({&hot, &rows.back() + 1}, motion.place, to, from);
  if (back >= off_time) cycle.cooling_time = back - off_time;
}

// Shares of the way from the current between pulses to the strongest. The gap keeps noise from switching.
constexpr double on_share = 0.15;
constexpr double off_share = 0.1;
/// A current that never falls below this share of its peak is steady.
constexpr double steady_share = 0.6;
/// A pulse with less than this share of the largest one's energy is a switching transient.
constexpr double least_energy_share = 1e-4;

/// The square root of the electric power in each row, which is proportional to the current.
std::vector<double> strengths_of(Rows history, const std::vector<RegionColumn>& columns) {
  std::vector<double> strengths(history.size());
  for (std::size_t place = 0; place < columns.size(); ++place) {
    if (columns[place].kind.action != Action::voltage) continue;
    const auto current =
        place_of_column(columns, RegionColumn{columns[place].region, condition_kind("current")}.name());
    for (std::size_t row = 0; row < history.size(); ++row)
      if (const double power = history[row].regions[place] * history[row].regions[current];
          !std::isnan(power))
        strengths[row] += power;
  }
  for (double& strength : strengths) strength = std::sqrt(std::max(strength, 0.0));
  return strengths;
}

std::vector<PulseSpan> switchings_of(const std::vector<double>& strengths) {
  const double peak = std::ranges::max(strengths);
  if (peak == 0) return {};
  const double least = *std::min_element(
      std::ranges::find_if(strengths, [&](double one) { return one > peak / 2; }), strengths.end());
  const double base = least < steady_share * peak ? least : 0;
  std::vector<PulseSpan> spans;
  std::size_t last_off = 0;
  bool is_on = false;
  for (std::size_t row = 0; row < strengths.size(); ++row) {
    const double share = (strengths[row] - base) / (peak - base);
    if (share > on_share && !std::exchange(is_on, true)) spans.push_back({last_off, strengths.size()});
    if (share > off_share) continue;
    last_off = row;
    if (std::exchange(is_on, false)) spans.back().off = row;
  }
  return spans;
}

/// Whether a pause is too short for the specimen to cool or to transform.
bool is_modulation(const Record& from, const Record& to, const Problem& problem, double duration) {
  const double warming = from.theta - std::min(from.ambient, problem.thermal.initial);
  return to.time - from.time < 0.05 * duration && from.theta - to.theta < 0.1 * warming &&
         to.phi - from.phi < 0.02;
}

}  // namespace

std::vector<Cycle> find_pulses(const std::vector<Record>& history, const Problem& problem,
                               const Condition* driving) {
  if (history.size() < 2 || !problem.has_circuit()) return {};
  const auto electrodes = electrodes_of(problem);
  const Condition& electrode = electrodes[driving_electrode(electrodes)];
  const auto pulses = pulse_spans(history, problem);
  const auto work_place = place_of_column(region_columns(problem), electric_work_kind.name);
  const Motion motion = working_motion(history, problem);
  const bool has_driver = driving != nullptr && driving->columns == Columns::own;
  const auto force_place = has_driver ? driver_of(*driving, problem, history).force_place : 0;

  std::vector<Cycle> cycles;
  for (std::size_t at = 0; at < pulses.size(); ++at) {
    const Rows rows(&history[pulses[at].on],
                    &history[at + 1 < pulses.size() ? pulses[at + 1].on : history.size() - 1] + 1);
    Cycle& cycle = cycles.emplace_back(measure_any_cycle(rows));
    cycle.complete = pulses[at].off < history.size();
    cycle.thermal = true;
    cycle.thermal_condition = RegionColumn{electrode.region.name, electrode.kind}.name();
    cycle.peak_temperature = std::ranges::max_element(rows, {}, &Record::theta_max)->theta_max;
    cycle.electric_energy = rows.back().regions[work_place] - rows.front().regions[work_place];
    add_stroke(cycle, rows, cycle.complete ? history[pulses[at].off].time : HUGE_VAL, motion);
    if (!has_driver) continue;
    cycle.strain_range = Cycle::undefined;
    const auto size_of_load = [&](const Record& row) { return std::abs(row.regions[force_place]); };
    (driving->kind.makes_plate() ? cycle.peak_moment : cycle.peak_force) =
        std::ranges::max_element(rows, {}, size_of_load)->regions[force_place];
  }
  return cycles;
}

std::vector<PulseSpan> pulse_spans(Rows history, const Problem& problem) {
  const auto columns = region_columns(problem);
  auto spans = switchings_of(strengths_of(history, columns));
  if (spans.empty()) return {};
  const auto energy_of = [&,
                          place = place_of_column(columns, electric_work_kind.name)](const PulseSpan& span) {
    return history[std::min(span.off, history.size() - 1)].regions[place] - history[span.on].regions[place];
  };
  const double least_energy = least_energy_share * energy_of(std::ranges::max(spans, {}, energy_of));
  std::erase_if(spans, [&](const PulseSpan& span) { return energy_of(span) < least_energy; });
  const double duration = std::max(problem.end_time(), history.back().time);
  std::vector<PulseSpan> merged;
  for (const PulseSpan& span : spans) {
    if (!merged.empty() && is_modulation(history[merged.back().off], history[span.on], problem, duration))
      merged.back().off = span.off;
    else
      merged.push_back(span);
  }
  return merged;
}

}  // namespace smaphase
