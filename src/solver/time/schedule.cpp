#include "smaphase/solver/time/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "smaphase/core/statistics.hpp"

namespace smaphase {
std::vector<Ramp> ramps_between(const System& system, double start, double end, bool joins) {
  const Problem& problem = system.problem();
  const auto programmes = problem.programmes();
  std::vector<double> ranges;
  ranges.reserve(programmes.size());
  for (const auto* programme : programmes) ranges.push_back(range_of(programme->values()));
  std::vector<bool> paces(programmes.size());
  for (const auto& term : system.terms())
    for (const auto* programme : term->pacing())
      paces[std::ranges::find(programmes, programme) - programmes.begin()] = true;

  const double duration = std::max(problem.end_time(), end);
  // Corners that differ by rounding would make a step too short to take.
  const double resolution = 1e-12 * duration;

  std::vector<double> ends{end};
  for (const auto* programme : programmes)
    std::copy_if(programme->times().begin(), programme->times().end(), std::back_inserter(ends),
                 [&](double time) { return time < end - resolution; });
  std::sort(ends.begin(), ends.end());

  std::vector<Ramp> ramps;
  std::vector<double> last_speeds(programmes.size());
  double from = start;
  for (const double to : ends) {
    if (to <= from + resolution) continue;
    double fastest = 1 / duration;
    double change = 0;
    bool is_straight = true;
    for (std::size_t which = 0; which < programmes.size(); ++which) {
      const double speed =
          ranges[which] > 0 ? programmes[which]->slope(0.5 * (from + to)) / ranges[which] : 0;
      if (paces[which]) fastest = std::max(fastest, std::abs(speed));
      const double last = std::exchange(last_speeds[which], speed);
      is_straight = is_straight && std::abs(speed - last) <= 1e-6 * std::abs(speed);
      // The corners of the others are kinks only if they are sharp beside their own slope too.
      if (paces[which] || std::abs(speed - last) > 0.25 * std::abs(speed))
        change = std::max(change, std::abs(speed - last));
    }
    if (joins && is_straight && !ramps.empty() && (to - from) * fastest < 0.1)
      ramps.back().end = to;
    else
      ramps.push_back({to, 1 / fastest, ramps.empty() || change > 0.25 * fastest});
    from = to;
  }
  return ramps;
}

}  // namespace smaphase
