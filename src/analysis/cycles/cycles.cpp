#include "smaphase/analysis/cycles/cycles.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace smaphase {

OpenPath::Point OpenPath::along(const Point& from, const Point& to, double level) {
  const double share = to.level == from.level ? 0 : (level - from.level) / (to.level - from.level);
  const double response = std::lerp(from.response, to.response, share);
  return {level,
          response,
          {std::lerp(from.net.response, to.net.response, share),
           from.net.area + (from.response + response) / 2 * (level - from.level)}};
}

void OpenPath::cut_at(double level, double direction) {
  const auto first_to_reach = [&](double height) {
    return std::find_if(points_.begin(), points_.end() - 1,
                        [&](const Point& point) { return direction * (point.level - height) >= 0; });
  };
  const auto passage = first_to_reach(level);
  if (passage != points_.begin()) {
    *passage = along(passage[-1], *passage, level);
    points_.erase(passage + 1, points_.end());
    return;
  }
  // The level lies before the start of the loading branch, so extrapolate that branch backwards.
  constexpr double first_stretch = 0.05;
  const auto peak = std::max_element(points_.begin(), points_.end(), [&](const Point& a, const Point& b) {
    return direction * a.level < direction * b.level;
  });
  points_ = {along(points_.front(),
                   *first_to_reach(std::lerp(points_.front().level, peak->level, first_stretch)), level)};
}

OpenPath::Gap OpenPath::add(std::span<const Record> rows, double direction) {
  for (const Record& row : rows) {
    Point point{row.*level_, row.*response_, {row.*response_ - closed_response_, 0}};
    if (!points_.empty()) point.net.area = along(points_.back(), point, point.level).net.area;
    points_.push_back(point);
  }
  const Point end = points_.back();
  cut_at(end.level, direction);
  const Gap gap{end.net.response - points_.back().net.response, end.net.area - points_.back().net.area};
  closed_response_ += gap.response;
  return gap;
}

namespace {

using Column = double Record::*;
using Rows = std::span<const Record>;

constexpr double least_work_share = 1e-3;       // of the peak work; less is integration error
constexpr double most_open_share = 0.1;         // of a loop's area, by which the work may differ from it
constexpr double least_own_temperature = 1e-6;  // K from the ambient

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

/// The upper and lower plateau: the mean force over the middle half of the first transformation, each way.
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

/// The rows until the force unloads to zero, where residual strain is read if the motion is prescribed.
std::vector<Record> until_released(const CycleSpan& span, const Axis& axis) {
  auto rows = span.rows;
  std::size_t row = rows.size() - 1;
  while (row > 0 && span.direction * rows[row].*axis.force <= 0) --row;
  if (row == 0 || row == rows.size() - 1) return rows;
  const double force = rows[row].*axis.force;
  rows[row + 1] = between(rows[row], rows[row + 1], force / (force - rows[row + 1].*axis.force));
  rows.resize(row + 2);
  // Exactly, or the next cycle might be compared with its own rise from compression.
  rows.back().*axis.force = 0;
  return rows;
}

/// Computes the loop area, ∮ force d(motion), and the residual motion of successive complete cycles.
class Loops {
 public:
  Loops(const Axis& axis, bool thermal)
      : axis_(axis),
        thermal_(thermal),
        by_load_(thermal ? &Record::ambient : axis.force, axis.motion),
        by_motion_(axis.motion, axis.force) {}

  std::pair<double, double> area_and_residual(const CycleSpan& span) {
    if (axis_.motion_is_prescribed && !thermal_)
      return {by_motion_.add(span.rows, span.direction).area,
              by_load_.add(span.parent ? span.rows : until_released(span, axis_), span.direction).response};
    const auto gap = by_load_.add(span.rows, span.direction);
    if (!thermal_) return {-gap.area, gap.response};
    const std::array chord{span.rows.back(), span.rows.front()};
    return {integral(span.rows, axis_.force, axis_.motion) + integral(chord, axis_.force, axis_.motion),
            gap.response};
  }

 private:
  Axis axis_;
  bool thermal_;
  OpenPath by_load_;
  OpenPath by_motion_;
};

/// Whether the cycle has a coefficient of performance: a closed loop that takes work and is not isothermal.
bool pumps_heat(Rows rows, double area, double open_area) {
  const auto [least_work, most_work] = extremes(rows, &Record::work);
  const bool is_isothermal = std::all_of(rows.begin(), rows.end(), [](const Record& row) {
    return std::abs(row.theta - row.ambient) < least_own_temperature;
  });
  return !is_isothermal &&
         rows.back().work - rows.front().work > least_work_share * (most_work - least_work) &&
         std::abs(open_area) < most_open_share * area;
}

Cycle measure(const CycleSpan& span, const Axis& axis, bool thermal) {
  const Rows rows = span.rows;
  Cycle cycle = measure_any_cycle(rows);
  cycle.complete = span.complete;
  cycle.thermal = thermal;
  cycle.parent = span.parent;
  if (!thermal) {
    // An inner loop may begin with its way back.
    auto from_austenite = span.rows;
    if (span.parent) {
      std::rotate(from_austenite.begin(), std::ranges::min_element(from_austenite, {}, &Record::phi),
                  from_austenite.end());
      from_austenite.push_back(from_austenite.front());
    }
    const auto [upper, lower] = plateaus(from_austenite, axis.force);
    (axis.is_torsion ? cycle.upper_plateau_torque : cycle.upper_plateau_stress) = upper;
    (axis.is_torsion ? cycle.lower_plateau_torque : cycle.lower_plateau_stress) = lower;
  }
  return cycle;
}

}  // namespace

Cycle measure_any_cycle(Rows rows) {
  Cycle cycle{.start_time = rows.front().time,
              .end_time = rows.back().time,
              .work = rows.back().work - rows.front().work};
  const auto [shortest, longest] = extremes(rows, &Record::strain_xx);
  cycle.strain_range = longest - shortest;
  const auto [coldest, hottest] = extremes(rows, &Record::theta);
  cycle.temperature_rise = hottest - rows.front().theta;
  cycle.temperature_drop = rows.front().theta - coldest;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const double lost = rows[i].heat_lost - rows[i - 1].heat_lost;
    (lost > 0 ? cycle.heat_released : cycle.heat_absorbed) += std::abs(lost);
  }
  return cycle;
}

std::tuple<bool, std::size_t, double> rank_of_programme(const std::vector<CycleSpan>& spans) {
  if (spans.empty()) return {};
  const auto start_time = [](const CycleSpan& span) { return span.rows.front().time; };
  return {true, spans.size() - (spans.back().complete ? 0 : 1),
          -start_time(*std::ranges::min_element(spans, {}, start_time))};
}

std::vector<Cycle> measure_cycles(const std::vector<Record>& history, const std::vector<CycleSpan>& of_load,
                                  const Axis& axis, double solid_volume, bool has_other_loads) {
  const auto of_ambient = closed_loops(history, &Record::ambient, least_ambient_swing);
  const bool thermal = rank_of_programme(of_ambient) > rank_of_programme(of_load);

  std::vector<Cycle> cycles;
  Loops loops(axis, thermal);
  for (const auto& span : thermal ? of_ambient : of_load) {
    Cycle& cycle = cycles.emplace_back(measure(span, axis, thermal));
    if (!span.complete) break;
    const auto [own_area, residual] =
        span.parent ? Loops(axis, thermal).area_and_residual(span) : loops.area_and_residual(span);
    const double own_work = integral(span.rows, axis.force, axis.motion);
    const double area = has_other_loads ? own_area + cycle.work - own_work : own_area;
    cycle.loop_area = area / (axis.is_torsion ? solid_volume : 1);
    (axis.is_torsion ? cycle.residual_twist : cycle.residual_strain) = residual;
    if (!thermal && pumps_heat(span.rows, area, own_work - own_area))
      cycle.coefficient_of_performance = cycle.heat_absorbed / cycle.work;
  }
  return cycles;
}

}  // namespace smaphase
