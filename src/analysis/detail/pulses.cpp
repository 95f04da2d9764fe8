#include "smaphase/analysis/detail/pulses.hpp"

#include <cmath>

#include "smaphase/analysis/detail/cycle_load.hpp"
#include "smaphase/analysis/detail/driver.hpp"
#include "smaphase/analysis/detail/swings.hpp"
#include "smaphase/discretization/detail/electrodes.hpp"

namespace smaphase::detail {
namespace {

using Rows = std::span<const Record>;
using Motion = std::function<double(const Record&)>;

constexpr double noise_share = 0.05;  // of the strongest drive
/// Of the longest pause. Shorter ones are the modulation of one pulse.
constexpr double least_pause_share = 0.05;
/// The share of the stroke at which contraction and cooling count as done.
constexpr double done_share = 0.9;
constexpr double least_phase_swing = 0.02;

struct Pulse {
  double on;
  double off;  ///< infinite if it stays on
};

std::vector<Pulse> every_pulse(const PiecewiseLinear& drive) {
  // Nothing flows before the run.
  std::vector<double> times{0, 0};
  std::vector<double> level{0, drive(0)};
  for (const double time : drive.times()) {
    if (time <= 0) continue;
    times.push_back(time);
    level.push_back(drive(time));
  }
  const double noise = noise_share * std::ranges::max(level);
  auto turns = turning_rows(level, noise);
  const auto tail = std::span(level).subspan(turns.empty() ? 0 : turns.back());
  turns.push_back(
      &*(turns.size() % 2 == 0 ? std::ranges::max_element(tail) : std::ranges::min_element(tail)) -
      level.data());
  std::vector<Pulse> pulses;
  for (std::size_t peak = 0; peak < turns.size() && noise > 0; peak += 2) {
    std::size_t on = turns[peak];
    while (level[on] > level[peak > 0 ? turns[peak - 1] : 0] + noise) --on;
    pulses.push_back({times[on], HUGE_VAL});
    if (peak + 1 == turns.size()) break;
    std::size_t off = turns[peak];
    while (level[off] > level[turns[peak + 1]] + noise) ++off;
    pulses.back().off = times[off];
  }
  return pulses;
}

std::vector<Pulse> pulses_of(const PiecewiseLinear& drive, double end_time) {
  const auto all = every_pulse(drive);
  double longest_pause = 0;
  for (std::size_t at = 0; at < all.size(); ++at)
    longest_pause = std::max(longest_pause, (at + 1 < all.size() ? all[at + 1].on : end_time) - all[at].off);
  std::vector<Pulse> merged;
  for (const Pulse& pulse : all) {
    if (!merged.empty() && pulse.on - merged.back().off < least_pause_share * longest_pause)
      merged.back().off = pulse.off;
    else
      merged.push_back(pulse);
  }
  return merged;
}

/// The first time at which the motion has gone `done_share` of the way from one place to another.
double time_of_arrival(Rows rows, const Motion& motion, double from, double to) {
  const auto short_by = [&](const Record& row) { return done_share - (motion(row) - from) / (to - from); };
  for (std::size_t row = 1; row < rows.size(); ++row)
    if (const double before = short_by(rows[row - 1]), after = short_by(rows[row]); after <= 0 && before > 0)
      return std::lerp(rows[row - 1].time, rows[row].time, before / (before - after));
  return Cycle::undefined;
}

/// The stroke ends where there is least martensite, and begins at the farthest place from there before it.
void add_stroke(Cycle& cycle, Rows rows, const Pulse& pulse, const Motion& motion, bool turns,
                double least_stroke) {
  const auto least_martensite = std::ranges::min_element(rows, {}, &Record::phi);
  const bool transforms = std::ranges::max(Rows(rows.begin(), least_martensite + 1), {}, &Record::phi).phi -
                              least_martensite->phi >
                          least_phase_swing;
  const auto hot = transforms ? least_martensite : std::ranges::max_element(rows, {}, &Record::theta);
  const auto cold = std::ranges::max_element(
      rows.begin(), hot + 1, {}, [&](const Record& row) { return std::abs(motion(row) - motion(*hot)); });
  const double stroke = std::abs(motion(*hot) - motion(*cold));
  (turns ? cycle.stroke_angle : cycle.stroke) = stroke;
  if (!transforms || stroke < least_stroke) return;
  cycle.stroke_work = cold->work - hot->work;
  if (cycle.electric_energy > 0) cycle.efficiency = cycle.stroke_work / cycle.electric_energy;
  cycle.contraction_time = time_of_arrival({cold, hot + 1}, motion, motion(*cold), motion(*hot)) - pulse.on;
  const double back = time_of_arrival({hot, rows.end()}, motion, motion(*hot), motion(*cold));
  if (back >= pulse.off) cycle.cooling_time = back - pulse.off;
}

}  // namespace

std::vector<Cycle> find_pulses(const std::vector<Record>& history, const Problem& problem,
                               const Condition* driving) {
  if (history.empty() || !problem.has_circuit()) return {};
  const auto electrodes = electrodes_of(problem);
  const Condition& electrode = electrodes[driving_electrode(electrodes)];
  const auto pulses =
      pulses_of(strength_of_drive(electrodes), std::max(problem.end_time(), history.back().time));
  const auto work_place = place_of_column(region_columns(problem), electric_work_kind.name);
  const auto driver =
      driving != nullptr ? std::optional(driver_of(*driving, problem, history)) : std::nullopt;
  const bool is_loaded = driver && !driving->kind.is_motion();
  const bool turns = is_loaded && driving->kind.makes_plate();
  const Motion motion = [&](const Record& row) {
    return is_loaded ? row.regions[driver->motion_place] : row.strain_xx * problem.box.size[0];
  };

  std::vector<Cycle> cycles;
  const double rounding = 1e-11 * history.back().time;
  for (std::size_t at = 0; at < pulses.size() && pulses[at].on < history.back().time - rounding; ++at) {
    const double end = at + 1 < pulses.size() ? pulses[at + 1].on : HUGE_VAL;
    const Rows rows(std::ranges::lower_bound(history, pulses[at].on - rounding, {}, &Record::time),
                    std::ranges::upper_bound(history, end + rounding, {}, &Record::time));
    if (rows.empty()) continue;
    Cycle& cycle = cycles.emplace_back(measure_any_cycle(rows));
    cycle.complete = pulses[at].off <= rows.back().time + rounding;
    cycle.thermal = true;
    cycle.thermal_condition = RegionColumn{electrode.region.name, electrode.kind}.name();
    cycle.peak_temperature = std::ranges::max(rows, {}, &Record::theta_max).theta_max;
    cycle.electric_energy = rows.back().regions[work_place] - rows.front().regions[work_place];
    add_stroke(cycle, rows, pulses[at], motion, turns, 1e-6 * (turns ? 1 : problem.box.size[0]));
    if (!driver) continue;
    cycle.strain_range = Cycle::undefined;
    const auto load = [&](const Record& row) { return row.regions[driver->force_place]; };
    (driving->kind.makes_plate() ? cycle.peak_moment : cycle.peak_force) =
        load(*std::ranges::max_element(rows, {}, [&](const Record& row) { return std::abs(load(row)); }));
  }
  return cycles;
}

}  // namespace smaphase::detail
