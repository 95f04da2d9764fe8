// Steps for a law whose φ leaves a well by exponential growth, which must be followed in time.

#include <algorithm>
#include <cmath>
#include <optional>

#include "smaphase/material/point/drive.hpp"

namespace smaphase {
namespace {

/// Friction splits the kinetic law into three smooth branches.
enum class Slip { reverse = -1, stuck = 0, forward = 1 };

/// One implicit equation: the rate is (state − base)/span.
struct Stage {
  LoadPoint load;
  double span = 0;
  PointState base{};
  PointState state{};
  Slip slip = Slip::stuck;
  PointJacobian jacobian{};
};

/// The two-stage, L-stable, singly diagonally implicit Runge-Kutta method of order two.
class Stepper {
 public:
  Stepper(Track& track, double tolerance) : track_(track), tolerance_(tolerance) {}

  void advance(const LoadPoint& from, const LoadPoint& to) {
    const double duration = to.time - from.time;
    double done = 0;
    for (int attempts = 0; done < 1; ++attempts) {
      if (attempts > max_attempts) give_up_at(to);
      const double steps_left = std::ceil((1 - done) * duration / step_);
      const double next = steps_left <= 1 ? 1 : done + (1 - done) / steps_left;
      const LoadPoint end = between(from, to, next);
      if (!try_step(between(from, to, done), end, (next - done) * duration)) continue;
      track_.measure(end, next - done);
      done = next;
    }
    track_.record();
  }

 private:
  static constexpr int max_attempts = 50'000;
  static constexpr double diagonal = 0.29289321881345254;  // 1 − 1/√2
  static constexpr double carry = (1 - diagonal) / diagonal;

  /// For φ, relative to the distance from the nearer well.
  double relative_size(const PointState& change, const PointState& at) const {
    return std::max(std::abs(change.phi()) / (std::abs(at.phi() * (1 - at.phi())) + 1e-7),
                    track_.size_beside_phi(change, at));
  }

  /// A stage's equations. A large force moves friction's kink away, so Newton's method stays on one branch.
  PointStep equations(const Stage& stage, const PointState& base, std::size_t sample = 0) const {
    constexpr double branch_force = 1e7;
    return {.load = track_.felt(stage.load, sample),
            .base = base,
            .span = stage.span,
            .force = branch_force * static_cast<int>(stage.slip)};
  }

  PointState residual(const Stage& stage, const PointState& base, std::size_t sample) const {
    PointState result = track_.law(sample).residual(equations(stage, base, sample), stage.state);
    if (stage.slip == Slip::stuck) result[0] = stage.state.phi() - base.phi();
    return result;
  }

  /// Refuses an unstable root, so that a snap-through is followed in time and not stepped over.
  bool newton(Stage& stage) const {
    const PointStep step = equations(stage, stage.base);
    auto& jacobian = stage.jacobian;
    if (stage.slip == Slip::stuck) stage.state[0] = stage.base.phi();
    for (int iteration = 0; iteration < 10; ++iteration) {
      const PointState defect = stage.slip == Slip::stuck
                                    ? jacobian.set_with_phi_held(track_.law(), step, stage.state)
                                    : jacobian.set(track_.law(), step, stage.state);
      if (!(jacobian.direct_slope() > 0 && jacobian.slope() > 0)) return false;
      const PointState change = jacobian.correction(defect);
      stage.state = stage.state + change;
      if (relative_size(change, stage.state) < 0.05 * tolerance_) return true;
    }
    return false;
  }

  /// Keeps the branch of the stage before if that is consistent; else tries sticking, then slipping.
  bool solve(Stage& stage) const {
    const PointState guess = stage.state;
    const auto slips = [&] {
      if (!newton(stage)) return false;
      const double along = static_cast<int>(stage.slip) * (stage.state.phi() - stage.base.phi());
      return along >= 0 || relative_size({{along}}, stage.state) < 1e-4 * tolerance_;
    };
    if (stage.slip != Slip::stuck && slips()) return true;
    stage.slip = Slip::stuck;
    stage.state = guess;
    if (!newton(stage)) return false;
    const double excess = track_.law().residual(equations(stage, stage.state), stage.state).phi();
    if (excess == 0) return true;
    stage.slip = excess < 0 ? Slip::forward : Slip::reverse;
    return slips();
  }

  bool try_step(const LoadPoint& from, const LoadPoint& to, double length) {
    const PointState& state = track_.state;
    Stage first{between(from, to, diagonal), diagonal * length, state, state, slip_};
    std::optional<Stage> second;
    if (solve(first))
      second = {to, first.span, state + carry * (first.state - state), first.state, first.slip};
    if (!second || !solve(*second)) {
      step_ = 0.25 * length;
      return false;
    }
    const PointState first_order = state + (1 / diagonal) * (first.state - state);
    const double error = relative_size(second->state - first_order, second->state) / tolerance_;
    step_ = length * std::clamp(0.8 / std::sqrt(error + 1e-10), 0.2, 4.0);
    if (error > 1) return false;
    carry_offsets(first, *second);
    track_.state = second->state;
    slip_ = second->slip;
    return true;
  }

  /// One Newton correction of each stage takes the other samples through the step.
  void carry_offsets(const Stage& first, const Stage& second) {
    if (track_.size() == 1) return;
    const PointState first_rest = residual(first, first.base, 0);
    const PointState second_rest = residual(second, second.base, 0);
    for (std::size_t s = 1; s < track_.size(); ++s) {
      PointState& offset = track_.offsets[s];
      const PointState inner =
          first.jacobian.correction(residual(first, first.base + offset, s) - first_rest);
      const PointState base = second.base + (offset + carry * (inner - offset));
      offset = second.jacobian.correction(residual(second, base, s) - second_rest);
    }
  }

  Track& track_;
  double tolerance_;
  Slip slip_ = Slip::stuck;
  double step_ = 1e-3;
};

}  // namespace

void step_between_wells(Track& track, std::span<const LoadPoint> load, double tolerance) {
  Stepper stepper(track, tolerance);
  for (std::size_t point = 1; point < load.size(); ++point) stepper.advance(load[point - 1], load[point]);
}

}  // namespace smaphase
