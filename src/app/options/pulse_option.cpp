#include <algorithm>
#include <cmath>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {

double switching_time(double length, double duration) { return std::max(1e-6 * length, 1e-10 * duration); }

PiecewiseLinear parse_pulses(std::string_view text, const std::string& si_unit) {
  constexpr double most_pulses = 1e6;
  const auto parts = split(trimmed(text).substr(pulse_prefix.size()), ',');
  if (parts.size() < 3 || parts.size() > 5)
    throw InputError(
        "expected pulse:LEVEL,ON,OFF, and then optionally the count and a delay, as in pulse:200m" + si_unit +
        ",1s,3s,5");
  const double level = parse_quantity(parts[0], si_unit);
  const double on = parse_quantity(parts[1], "s");
  const double off = parse_quantity(parts[2], "s");
  const double count = parts.size() > 3 ? parse_quantity(parts[3], "") : 1;
  const double delay = parts.size() > 4 ? parse_quantity(parts[4], "s") : 0;
  if (std::min(on, off) <= 0 || delay < 0)
    throw InputError("the times on and off must be above 0, and the delay at least 0");
  if (count < 1 || count > most_pulses || count != std::floor(count))
    throw InputError("the count of pulses must be a whole number from 1 to 1000000");
  const double duration = delay + count * (on + off);
  const double edge = switching_time(std::min(on, off), duration);
  if (duration < 1e-15 || duration > 1e15 || edge > 0.01 * std::min(on, off))
    throw InputError("the train must last 1e-15 to 1e15 s, and each time on or off at least 1e-8 of that");

  std::vector<double> times;
  std::vector<double> values;
  for (int pulse = 0; pulse < count; ++pulse) {
    const double start = delay + pulse * (on + off);
    times.insert(times.end(), {start, start + edge, start + on, start + on + edge});
    values.insert(values.end(), {0, level, level, 0});
  }
  times.push_back(duration);
  values.push_back(0);
  return {std::move(times), std::move(values)};
}

}  // namespace smaphase
