#pragma once

#include <array>
#include <numbers>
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

/// A quantity at the start of the previous step, and at the start and the end of this one.
using StepValues = std::array<double, 3>;

/// The two Gauss points, as fractions of a step. Each has the weight 1/2.
inline constexpr std::array gauss_points{0.5 - 0.5 * std::numbers::inv_sqrt3,
                                         0.5 + 0.5 * std::numbers::inv_sqrt3};

/// The parabola through three successive values, over the last step. Integrals over it are as accurate
/// as third-order time stepping; the trapezoidal rule would hide that accuracy.
class StepCurve {
 public:
  /// A `previous_duration` of 0 makes the curve a straight line.
  StepCurve(double previous_duration, double duration) : duration_(duration) {
    if (previous_duration <= 0) return;
    const double ratio = previous_duration / duration;
    bend_ = {1 / (ratio * (1 + ratio)), -1 / ratio, 1 / (1 + ratio)};
  }

  double duration() const { return duration_; }

  /// The weights of the three values in the value at `share` of the step.
  StepValues value_weights(double share) const { return bent(1 - share, share, share * (share - 1)); }
  StepValues rate_weights(double share) const {
    return bent(-1 / duration_, 1 / duration_, (2 * share - 1) / duration_);
  }

  /// ∫ value dt
  double integral(const StepValues& value) const {
    return duration_ * (0.5 * (value[1] + value[2]) - bend(value) / 6);
  }

  /// ∫ force d(motion)
  double integral(const StepValues& force, const StepValues& motion) const {
    return integral(force) / duration_ * (motion[2] - motion[1]) + (force[2] - force[1]) * bend(motion) / 6;
  }

 private:
  double bend(const StepValues& value) const {
    return bend_[0] * (value[0] - value[1]) + bend_[2] * (value[2] - value[1]);
  }
  StepValues bent(double start, double end, double factor) const {
    return {factor * bend_[0], start + factor * bend_[1], end + factor * bend_[2]};
  }

  double duration_;
  StepValues bend_{};
};

}  // namespace smaphase
