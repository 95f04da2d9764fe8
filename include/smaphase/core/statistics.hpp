#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace smaphase {

/// The median: the upper of the middle two for an even count, and 0 for no values.
inline double median_of(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The standard deviation of white noise, from how far each row lies off the chord of two neighbours. This is
/// a median absolute deviation (MAD), so real corners do not move it.
inline double noise_from_bends(std::vector<double> bends) {
  constexpr double median_per_deviation = 0.6745;
  constexpr double variance_of_bend = 1.5;
  return median_of(std::move(bends)) / (median_per_deviation * std::sqrt(variance_of_bend));
}

/// The least-squares line through points. Its sums are about the means (Welford, Chan), so that points far
/// from the origin lose no digits.
struct LineFit {
  double count = 0;
  double mean_x = 0;
  double mean_y = 0;
  double xx = 0;
  double xy = 0;

  /// The fit through the points of both. One of the two may be empty.
  LineFit joined(const LineFit& other) const {
    const double share = other.count / (count + other.count);
    const double dx = other.mean_x - mean_x;
    const double dy = other.mean_y - mean_y;
    return {count + other.count, mean_x + share * dx, mean_y + share * dy,
            xx + other.xx + count * share * dx * dx, xy + other.xy + count * share * dx * dy};
  }
  void add(double x, double y) { *this = joined({1, x, y}); }

  /// 0 unless the points differ in x by more than rounding.
  double slope() const { return xx > 1e-29 * count * mean_x * mean_x ? xy / xx : 0; }
  double operator()(double x) const { return mean_y + slope() * (x - mean_x); }
  /// How much the sum of squared residuals of its points grows when `other` stands for this line.
  double misfit(const LineFit& other) const {
    return count * std::pow(other(mean_x) - mean_y, 2) + xx * std::pow(other.slope() - slope(), 2);
  }
};

/// The largest value less the smallest, of numbers or of one `member` of rows. There must be at least one.
template <class Items, class Member = std::identity>
double range_of(const Items& items, Member member = {}) {
  const auto [lowest, highest] = std::minmax_element(
      items.begin(), items.end(),
      [&](const auto& a, const auto& b) { return std::invoke(member, a) < std::invoke(member, b); });
  return std::invoke(member, *highest) - std::invoke(member, *lowest);
}

/// The largest absolute value.
template <class Values>
double largest_size_of(const Values& values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  return std::max(-lowest, highest);
}

}  // namespace smaphase
