#pragma once

namespace smaphase {

/// Where a condition that is false at `low` and true at `high` turns true.
template <class Condition>
double first_where(const Condition& holds, double low, double high) {
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = 0.5 * (low + high);
    (holds(middle) ? high : low) = middle;
  }
  return high;
}

/// The lowest φ in [0, 1] at which `stops` holds, or else 1. It scans first, as there may be several.
template <class Condition>
double first_stop(const Condition& stops) {
  constexpr double intervals = 256;
  if (stops(0)) return 0;
  for (int i = 1; i <= intervals; ++i)
    if (stops(i / intervals)) return first_where(stops, (i - 1) / intervals, i / intervals);
  return 1;
}

}  // namespace smaphase
