#include "smaphase/solver/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "smaphase/core/detail/range.hpp"
#include "smaphase/discretization/supports.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

/// The fewest steps in which a programme may cross its whole range, so that the history draws a smooth curve.
constexpr double steps_per_crossing = 50;
/// Without wells, the curve of a moved end is nearly straight between corners that the error estimate finds.
constexpr double steps_per_straight_crossing = 30;

}  // namespace

std::vector<Ramp> ramps_between(const Problem& problem, double start, double end) {
  const auto programmes = problem.programmes();
  std::vector<double> ranges;
  ranges.reserve(programmes.size());
  for (const auto* programme : programmes) ranges.push_back(detail::range_of(programme->values()));
  std::vector<bool> is_electric(programmes.size() - problem.conditions.size());
  for (const auto& condition : problem.conditions) is_electric.push_back(condition.kind.is_electric());
  const double duration = std::max(problem.end_time(), end);
  // Corners that differ by rounding would make a step too short to take.
  const double resolution = 1e-12 * duration;

  std::vector<double> ends{end};
  for (const auto* programme : programmes)
    std::copy_if(programme->times().begin(), programme->times().end(), std::back_inserter(ends),
                 [&](double time) { return time < end - resolution; });
  std::sort(ends.begin(), ends.end());

  const bool is_straight = problem.law->phase_energy().has_obstacle &&
                           moves_the_end(problem.loading.control) && problem.has_end_load() &&
                           std::ranges::max(std::span(ranges).subspan(1)) == 0;
  const double least_steps = is_straight ? steps_per_straight_crossing : steps_per_crossing;

  std::vector<Ramp> ramps;
  std::vector<double> last_speeds(programmes.size());
  double from = start;
  for (const double to : ends) {
    if (to <= from + resolution) continue;
    double fastest = 1 / duration;
    double change = 0;
    for (std::size_t which = 0; which < programmes.size(); ++which) {
      const double speed =
          ranges[which] > 0 ? programmes[which]->slope(0.5 * (from + to)) / ranges[which] : 0;
      // A current acts only through its heat, which the error estimate follows. So it does not limit the
      // step, and its corners are kinks only if they are sharp beside its own slope too.
      if (!is_electric[which]) fastest = std::max(fastest, std::abs(speed));
      const double last = std::exchange(last_speeds[which], speed);
      if (!is_electric[which] || std::abs(speed - last) > 0.25 * std::abs(speed))
        change = std::max(change, std::abs(speed - last));
    }
    ramps.push_back({to, 1 / (fastest * least_steps), ramps.empty() || change > 0.25 * fastest});
    from = to;
  }
  return ramps;
}

}  // namespace smaphase
