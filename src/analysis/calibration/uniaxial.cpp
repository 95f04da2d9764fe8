#include "smaphase/analysis/calibration/uniaxial.hpp"

#include <cmath>
#include <optional>

#include "smaphase/core/dual.hpp"
#include "smaphase/core/errors.hpp"

namespace smaphase::calibration {
namespace {

/// φ and the axial back stress m, where M = m diag(2, −1, −1)/3; or the residuals of their equations.
template <class T>
struct Pair {
  T phi;
  T back;

  friend Pair operator+(const Pair& a, const Pair& b) { return {a.phi + b.phi, a.back + b.back}; }
  friend Pair operator-(const Pair& a, const Pair& b) { return {a.phi - b.phi, a.back - b.back}; }
  friend Pair operator*(double factor, const Pair& a) { return {factor * a.phi, factor * a.back}; }
};
using State = Pair<double>;

template <class T>
struct Balance {
  Pair<T> residual;
  T strain;
  T stress;
};

/// The law at the strain that satisfies the load. Stress is linear in strain, so one trial finds it.
template <class T>
SMAPHASE_INLINE Balance<T> balance(const Sample& sample, const LoadPoint& load, const Pair<T>& state,
                                   const Pair<T>& rate, double force) {
  const auto axial = [](const T& back) { return Tensor<T, 2>{{back * (2.0 / 3), back * (-1.0 / 3), T{}}}; };
  CellInput<T, 2> input{
      .state = {.phi = state.phi, .theta = constant<T>(load.theta), .internal = axial(state.back)},
      .rate = {.phi = rate.phi, .internal = axial(rate.back)},
      .gradient_force = constant<T>(force),
      .theta_reference = sample.theta_reference};
  const auto unstrained = sample.law.respond(input);
  const T compliance = 1.0 / unstrained.modulus;
  const auto free_strain = -compliance * sample.law.unit_strain(unstrained.stress);
  const T stress = (load.stress + load.stiffness * (load.strain - sample.strain_zero - free_strain[0])) /
                   (1.0 + load.stiffness * compliance);
  input.state.strain = free_strain + compliance * sample.law.unit_strain(Tensor<T, 2>{{stress, T{}, T{}}});
  const auto response = sample.law.respond(input);
  return {.residual = {response.phase + force, 1.5 * response.internal[0]},
          .strain = input.state.strain[0] + sample.strain_zero,
          .stress = stress};
}

/// Friction splits the kinetic law into three smooth branches.
enum class Slip { reverse = -1, stuck = 0, forward = 1 };

/// One implicit equation: the rate is (state − base)/span.
struct Stage {
  LoadPoint load;
  double span = 0;
  State base{};
  State state{};
  Slip slip = Slip::stuck;
  State by_phi{};  ///< the Jacobian's columns
  State by_back{};

  /// Newton's method would cycle across friction's kink. A force added to the law's drive, and taken off
  /// its residual again, continues the chosen branch past the kink.
  template <class T>
  SMAPHASE_INLINE Pair<T> residual(const Sample& sample, const Pair<T>& at, const Pair<T>& from) const {
    constexpr double branch_force = 1e7;
    const auto rate = (1 / span) * (at - from);
    auto result = balance(sample, load, at, rate, branch_force * static_cast<int>(slip)).residual;
    if (slip == Slip::stuck) result.phi = rate.phi;
    return result;
  }

  double determinant() const { return by_phi.phi * by_back.back - by_back.phi * by_phi.back; }

  State correction(const State& defect) const {
    return (1 / determinant()) * State{by_back.phi * defect.back - by_back.back * defect.phi,
                                       by_phi.back * defect.phi - by_phi.phi * defect.back};
  }
};

/// Relative to the distance from the nearer well, since φ leaves a well by exponential growth.
double relative_size(const State& change, const State& state) {
  return std::max(std::abs(change.phi) / (std::abs(state.phi * (1 - state.phi)) + 1e-7),
                  std::abs(change.back) / (std::abs(state.back) + 5e6));
}

LoadPoint between(const LoadPoint& a, const LoadPoint& b, double share) {
  const auto mix = [share](double from, double to) { return from + share * (to - from); };
  return {mix(a.time, b.time), mix(a.stress, b.stress), mix(a.theta, b.theta), mix(a.strain, b.strain),
          mix(a.stiffness, b.stiffness)};
}

/// The two-stage, L-stable, singly diagonally implicit Runge-Kutta method of order two.
class Stepper {
 public:
  Stepper(std::span<const Sample> samples, double tolerance, const LoadPoint& start)
      : samples_(samples), tolerance_(tolerance), offsets_(samples.size()), strains_(samples.size()) {
    response_.strains.resize(samples.size());
    measure(start);
    record(strains_);
  }

  void advance(const LoadPoint& from, const LoadPoint& to) {
    const double duration = to.time - from.time;
    std::vector<double> means(samples_.size());
    double done = 0;
    for (int attempts = 0; done < 1; ++attempts) {
      if (attempts > max_attempts)
        throw SolverError(
            fmt::format("the law could not be followed at {:g} Pa and {:g} K", to.stress, to.theta));
      const double steps_left = std::ceil((1 - done) * duration / step_);
      const double next = steps_left <= 1 ? 1 : done + (1 - done) / steps_left;
      const LoadPoint end = between(from, to, next);
      if (!try_step(between(from, to, done), end, (next - done) * duration)) continue;
      const auto add_half = [&] {
        for (std::size_t s = 0; s < means.size(); ++s) means[s] += 0.5 * (next - done) * strains_[s];
      };
      add_half();
      measure(end);
      add_half();
      done = next;
    }
    record(means);
  }

  UniaxialResponse finish() { return std::move(response_); }

 private:
  static constexpr int max_attempts = 50'000;
  static constexpr double diagonal = 0.29289321881345254;  // 1 − 1/√2
  static constexpr double carry = (1 - diagonal) / diagonal;

  /// Refuses an unstable root, so that a snap-through is followed in time and not stepped over.
  bool newton(Stage& stage) const {
    using D = Dual<double>;
    const Pair<D> base{{stage.base.phi, 0}, {stage.base.back, 0}};
    if (stage.slip == Slip::stuck) stage.state.phi = stage.base.phi;
    for (int iteration = 0; iteration < 10; ++iteration) {
      const auto [phi, back] = stage.state;
      const auto by_phi = stage.residual<D>(samples_[0], {{phi, 1}, {back, 0}}, base);
      const auto by_back = stage.residual<D>(samples_[0], {{phi, 0}, {back, 1}}, base);
      stage.by_phi = {by_phi.phi.slope, by_phi.back.slope};
      stage.by_back = {by_back.phi.slope, by_back.back.slope};
      if (!(stage.by_phi.phi > 0 && stage.determinant() > 0)) return false;
      const State change = stage.correction({by_phi.phi.value, by_phi.back.value});
      stage.state = stage.state + change;
      if (relative_size(change, stage.state) < 0.05 * tolerance_) return true;
    }
    return false;
  }

  /// Keeps the branch of the stage before if that is consistent; else tries sticking, then slipping.
  bool solve(Stage& stage) const {
    const State guess = stage.state;
    const auto slips = [&] {
      if (!newton(stage)) return false;
      const double along = static_cast<int>(stage.slip) * (stage.state.phi - stage.base.phi);
      return along >= 0 || relative_size({along, 0}, stage.state) < 1e-4 * tolerance_;
    };
    if (stage.slip != Slip::stuck && slips()) return true;
    stage.slip = Slip::stuck;
    stage.state = guess;
    if (!newton(stage)) return false;
    const double excess = balance(samples_[0], stage.load, stage.state, State{}, 0).residual.phi;
    if (excess == 0) return true;
    stage.slip = excess < 0 ? Slip::forward : Slip::reverse;
    return slips();
  }

  bool try_step(const LoadPoint& from, const LoadPoint& to, double length) {
    Stage first{between(from, to, diagonal), diagonal * length, state_, state_, slip_};
    std::optional<Stage> second;
    if (solve(first))
      second = {to, first.span, state_ + carry * (first.state - state_), first.state, first.slip};
    if (!second || !solve(*second)) {
      step_ = 0.25 * length;
      return false;
    }
    const State first_order = state_ + (1 / diagonal) * (first.state - state_);
    const double error = relative_size(second->state - first_order, second->state) / tolerance_;
    step_ = length * std::clamp(0.8 / std::sqrt(error + 1e-10), 0.2, 4.0);
    if (error > 1) return false;
    carry_offsets(first, *second);
    state_ = second->state;
    slip_ = second->slip;
    return true;
  }

  /// One Newton correction of each stage takes the other samples through the step.
  void carry_offsets(const Stage& first, const Stage& second) {
    if (samples_.size() == 1) return;
    const State first_rest = first.residual(samples_[0], first.state, first.base);
    const State second_rest = second.residual(samples_[0], second.state, second.base);
    for (std::size_t s = 1; s < samples_.size(); ++s) {
      State& offset = offsets_[s];
      const State inner =
          first.correction(first.residual(samples_[s], first.state, first.base + offset) - first_rest);
      const State base = second.base + (offset + carry * (inner - offset));
      offset = second.correction(second.residual(samples_[s], second.state, base) - second_rest);
    }
  }

  void measure(const LoadPoint& load) {
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      const auto at = balance(samples_[s], load, state_ + offsets_[s], State{}, 0);
      strains_[s] = at.strain;
      if (s == 0) stress_ = at.stress;
    }
  }

  void record(const std::vector<double>& means) {
    for (std::size_t s = 0; s < samples_.size(); ++s) {
      response_.strains[s].at_point.push_back(strains_[s]);
      response_.strains[s].mean.push_back(means[s]);
    }
    response_.stress.push_back(stress_);
    response_.phi.push_back(state_.phi);
  }

  std::span<const Sample> samples_;
  double tolerance_;
  State state_{};
  Slip slip_ = Slip::stuck;
  double step_ = 1e-3;
  std::vector<State> offsets_;  ///< of each sample's state from the first one's
  std::vector<double> strains_;
  double stress_ = 0;
  UniaxialResponse response_;
};

}  // namespace

UniaxialResponse drive(std::span<const Sample> samples, std::span<const LoadPoint> load, double tolerance) {
  Stepper stepper(samples, tolerance, load.front());
  for (std::size_t point = 1; point < load.size(); ++point) stepper.advance(load[point - 1], load[point]);
  return stepper.finish();
}

}  // namespace smaphase::calibration
