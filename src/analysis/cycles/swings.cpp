#include <algorithm>
#include <cmath>
#include <limits>

#include "smaphase/analysis/cycles/cycle_spans.hpp"

namespace smaphase {
namespace {

// Fractions of the programme's range.
constexpr double noise_share = 0.05;
constexpr double faintest_share = 5e-4;

/// The smallest swing that repeats in size and in period more often than noise would; infinite if none does.
double least_regular_swing(const std::vector<Record>& history, const std::vector<double>& level,
                           double noise) {
  constexpr int enough_repeats = 6;
  const auto turns = turning_rows(level, noise);
  const auto swing = [&](std::size_t i) { return std::abs(level[turns[i]] - level[turns[i - 1]]); };
  const auto period = [&](std::size_t i) { return history[turns[i]].time - history[turns[i - 2]].time; };
  const auto are_alike = [](double one, double other) { return std::abs(one - other) < 0.05 * one; };
  double least = std::numeric_limits<double>::infinity();
  int repeats = 0;
  for (std::size_t i = 3; i + 1 < turns.size(); ++i) {
    repeats = are_alike(swing(i), swing(i - 1)) && are_alike(period(i), period(i - 1)) ? repeats + 1 : 0;
    if (repeats >= enough_repeats) least = std::min(least, swing(i));
  }
  return least;
}

}  // namespace

std::vector<std::size_t> turning_rows(const std::vector<double>& level, double noise, std::size_t first,
                                      double heading) {
  std::vector<std::size_t> turns;
  std::size_t extreme = first;
  for (std::size_t row = first + 1; row < level.size(); ++row) {
    const double onward = heading * (level[row] - level[extreme]);
    if (onward < -noise) {
      turns.push_back(extreme);
      heading = -heading;
    }
    if (onward > 0 || onward < -noise) extreme = row;
  }
  turns.push_back(extreme);
  return turns;
}

/// Fatigue cycles may be far smaller than the pre-strain before them, but they are regular.
double noise_level(const std::vector<Record>& history, const std::vector<double>& level, double range) {
  double noise = noise_share * range;
  for (double tried = noise / 2; tried > faintest_share * range; tried /= 3)
    if (const double swing = least_regular_swing(history, level, tried); swing < 1.1 * noise)
      noise = 0.499 * swing;  // a record often ends half way up, which rounding must not decide
  return noise;
}

std::vector<Record> corners_of(const PiecewiseLinear& programme, double Record::*column, double end_time) {
  std::vector<Record> corners(1);
  for (const double time : programme.times())
    if (time > 0 && time < end_time) corners.push_back({.time = time});
  corners.push_back({.time = end_time});
  for (Record& corner : corners) corner.*column = programme(corner.time);
  return corners;
}

}  // namespace smaphase
