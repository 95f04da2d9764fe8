#include "smaphase/core/piecewise_linear.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace smaphase {

PiecewiseLinear::PiecewiseLinear(std::vector<double> times, std::vector<double> values)
    : times_(std::move(times)), values_(std::move(values)) {
  if (times_.empty() || times_.size() != values_.size() ||
      std::adjacent_find(times_.begin(), times_.end(), std::greater_equal()) != times_.end())
    throw std::invalid_argument("a piecewise-linear function needs one value at each of increasing times");
}

double PiecewiseLinear::operator()(double time) const {
  const auto next = std::upper_bound(times_.begin(), times_.end(), time);
  if (next == times_.begin()) return values_.front();
  if (next == times_.end()) return values_.back();
  const auto row = next - times_.begin() - 1;
  return std::lerp(values_[row], values_[row + 1], (time - times_[row]) / (times_[row + 1] - times_[row]));
}

double PiecewiseLinear::slope(double time) const {
  const auto next = std::upper_bound(times_.begin(), times_.end(), time);
  if (next == times_.begin() || next == times_.end()) return 0;
  const auto row = next - times_.begin() - 1;
  return (values_[row + 1] - values_[row]) / (times_[row + 1] - times_[row]);
}

PiecewiseLinear triangle_wave(double rate, double peak, int cycles) {
  std::vector<double> times;
  std::vector<double> values;
  for (int corner = 0; corner <= 2 * cycles; ++corner) {
    times.push_back(corner * std::abs(peak) / rate);
    values.push_back(corner % 2 == 1 ? peak : 0);
  }
  return {std::move(times), std::move(values)};
}

PiecewiseLinear scaled(double factor, const PiecewiseLinear& history) {
  auto values = history.values();
  for (double& value : values) value *= factor;
  return {history.times(), std::move(values)};
}

}  // namespace smaphase
