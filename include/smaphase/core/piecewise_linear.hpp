#pragma once

#include <vector>

namespace smaphase {

/// A function of time, linear between its rows and constant beyond them.
class PiecewiseLinear {
 public:
  PiecewiseLinear() : PiecewiseLinear(0.0) {}
  explicit PiecewiseLinear(double constant) : times_{0}, values_{constant} {}
  /// Times must increase strictly.
  PiecewiseLinear(std::vector<double> times, std::vector<double> values);

  double operator()(double time) const;
  /// The slope just after `time`.
  double slope(double time) const;
  const std::vector<double>& times() const { return times_; }
  const std::vector<double>& values() const { return values_; }

 private:
  std::vector<double> times_;
  std::vector<double> values_;
};

/// From 0 to `peak` and back, `cycles` times, at the speed `rate` > 0.
PiecewiseLinear triangle_wave(double rate, double peak, int cycles);

PiecewiseLinear scaled(double factor, const PiecewiseLinear& history);

}  // namespace smaphase
