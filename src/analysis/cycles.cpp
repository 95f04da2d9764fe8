#include "smaphase/analysis/cycles.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "smaphase/analysis/cycle_spans.hpp"

namespace smaphase {
namespace {

using Column = double Record::*;
using Rows = std::span<const Record>;

constexpr double least_ambient_swing = 2;   // K; a room's drift is no thermal cycle
constexpr double least_motion = 1e-12;      // a held end moves by rounding errors
constexpr double least_phase_swing = 0.02;  // austenite's own φ moves by less
constexpr double least_work_share = 1e-3;   // of the peak work; less is integration error

/// The pair of columns that a kind of load works through.
struct Axis {
  bool is_torsion;
  bool motion_is_prescribed;
  Column force = is_torsion ? &Record::torque : &Record::stress_xx;
  Column motion = is_torsion ? &Record::twist : &Record::strain_xx;
};

std::pair<double, double> extremes(Rows rows, Column column) {
  const auto [low, high] = std::minmax_element(
      rows.begin(), rows.end(), [&](const Record& a, const Record& b) { return a.*column < b.*column; });
  return {(*low).*column, (*high).*column};
}

double integral(Rows rows, Column force, Column motion) {
  double sum = 0;
  for (std::size_t i = 1; i < rows.size(); ++i)
    sum += (rows[i].*force + rows[i - 1].*force) / 2 * (rows[i].*motion - rows[i - 1].*motion);
  return sum;
}

/// The mean of `force` over φ, as φ first passes from `from` to `to`.
double mean_over_passage(Rows rows, Column force, double from, double to) {
  const auto progress = [&](const Record& row) { return (row.phi - from) / (to - from); };
  double reached = 0;
  double mean = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double before = progress(rows[i - 1]);
    const double after = progress(rows[i]);
    const double next = std::min(after, 1.0);
    if (next <= reached) continue;
    const double middle = ((reached + next) / 2 - before) / (after - before);
    mean += (next - reached) * std::lerp(rows[i - 1].*force, rows[i].*force, middle);
    reached = next;
    if (after >= 1) return mean;
  }
  return Cycle::undefined;
}

/// Over the middle half of the cycle's first transformation, forward and back.
std::pair<double, double> plateaus(Rows rows, Column force) {
  const double start = rows.front().phi;
  std::size_t peak = 0;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    if (rows[i].phi > rows[peak].phi) peak = i;
    if (rows[peak].phi > start + least_phase_swing && rows[i].phi < (start + rows[peak].phi) / 2) break;
  }
  const double swing = rows[peak].phi - start;
  if (swing <= least_phase_swing) return {Cycle::undefined, Cycle::undefined};
  const double low = start + swing / 4;
  const double high = start + 3 * swing / 4;
  return {mean_over_passage(rows.first(peak + 1), force, low, high),
          mean_over_passage(rows.subspan(peak), force, high, low)};
}

/// A prescribed motion is forced home, so what stays shows where the force passed through zero.
double motion_when_released(const CycleSpan& span, const Axis& axis) {
  const auto& rows = span.rows;
  std::size_t row = rows.size() - 1;
  while (row > 0 && span.direction * rows[row].*axis.force <= 0) --row;
  if (row == 0 || row == rows.size() - 1) return rows.back().*axis.motion;
  const double force = rows[row].*axis.force;
  return between(rows[row], rows[row + 1], force / (force - rows[row + 1].*axis.force)).*axis.motion;
}

void add_heat(Cycle& cycle, Rows rows) {
  const auto [coldest, hottest] = extremes(rows, &Record::theta);
  cycle.temperature_rise = hottest - rows.front().theta;
  cycle.temperature_drop = rows.front().theta - coldest;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double lost = rows[i].heat_lost - rows[i - 1].heat_lost;
    (lost > 0 ? cycle.heat_released : cycle.heat_absorbed) += std::abs(lost);
  }
  const auto [least_work, most_work] = extremes(rows, &Record::work);
  if (cycle.complete && !cycle.thermal && cycle.work > least_work_share * (most_work - least_work))
    cycle.coefficient_of_performance = cycle.heat_absorbed / cycle.work;
}

Cycle measure(const CycleSpan& span, const Axis& axis, bool thermal, double solid_volume) {
  const Rows rows = span.rows;
  Cycle cycle{.complete = span.complete,
              .thermal = thermal,
              .start_time = rows.front().time,
              .end_time = rows.back().time,
              .work = rows.back().work - rows.front().work};
  const auto [shortest, longest] = extremes(rows, &Record::strain_xx);
  cycle.strain_range = longest - shortest;
  if (span.complete)
    cycle.loop_area = integral(rows, axis.force, axis.motion) / (axis.is_torsion ? solid_volume : 1);
  if (!thermal) {
    const auto [upper, lower] = plateaus(rows, axis.force);
    (axis.is_torsion ? cycle.upper_plateau_torque : cycle.upper_plateau_stress) = upper;
    (axis.is_torsion ? cycle.lower_plateau_torque : cycle.lower_plateau_stress) = lower;
  }
  add_heat(cycle, rows);
  return cycle;
}

/// With as many cycles of each, the programme that starts first holds the other: cool, stretch, release,
/// heat.
bool ambient_leads(const std::vector<CycleSpan>& of_ambient, const std::vector<CycleSpan>& of_load) {
  if (of_ambient.empty() || of_load.empty()) return !of_ambient.empty();
  const auto rank = [](const std::vector<CycleSpan>& spans) {
    return std::pair(spans.size() - (spans.back().complete ? 0 : 1), -spans.front().rows.front().time);
  };
  return rank(of_ambient) > rank(of_load);
}

}  // namespace

std::vector<Cycle> find_cycles(const std::vector<Record>& history, Control control, double solid_volume) {
  const Axis axis{.is_torsion = control == Control::torque || control == Control::twist,
                  .motion_is_prescribed = control == Control::strain || control == Control::twist};
  const auto of_load = axis.motion_is_prescribed ? cycle_spans(history, axis.motion, least_motion)
                                                 : cycle_spans(history, axis.force, 0);
  const auto of_ambient = cycle_spans(history, &Record::ambient, least_ambient_swing);
  const bool thermal = ambient_leads(of_ambient, of_load);

  std::vector<Cycle> cycles;
  double left_before = 0;
  for (const auto& span : thermal ? of_ambient : of_load) {
    if (cycles.empty()) left_before = span.rows.front().*axis.motion;
    Cycle& cycle = cycles.emplace_back(measure(span, axis, thermal, solid_volume));
    if (!span.complete) break;
    const double left = axis.motion_is_prescribed && !thermal ? motion_when_released(span, axis)
                                                              : span.rows.back().*axis.motion;
    (axis.is_torsion ? cycle.residual_twist : cycle.residual_strain) = left - left_before;
    left_before = left;
  }
  return cycles;
}

}  // namespace smaphase
