#include "smaphase/analysis/stability/vibration.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

#include "smaphase/analysis/stability/structure.hpp"
#include "smaphase/core/errors.hpp"

namespace smaphase {

std::vector<Vibration> natural_vibrations(const System& system, double time, Vec state, int count) {
  const Structure structure(system, time, state);
  std::vector<Vibration> vibrations;
  for (const auto& [square, vector] : structure.modes_near(std::nullopt, count)) {
    if (!(square > 0))
      throw SolverError(
          "a natural frequency is not positive: a part of the specimen can move freely, or it is past a "
          "buckling load, which -analysis stability would show");
    vibrations.push_back({std::sqrt(square) / (2 * std::numbers::pi), {structure.shape_of(vector)}});
  }
  return vibrations;
}

/// The departure y from the quasi-static response obeys ÿ + 2ζωẏ + ω²y = −p̈. So between the corners of the
/// load p it is a free vibration: the imaginary part of a phasor that jumps at each corner.
double dynamic_error(const PiecewiseLinear& load, double frequency, double start,
                     const std::array<double, 2>& window) {
  constexpr double damping_ratio = 0.02;
  std::complex<double> phasor;
  double slope = 0;
  double departure = 0;
  double lowest = load(window[1]);
  double highest = lowest;
  auto next = std::ranges::upper_bound(load.times(), start);
  for (double time = start; time < window[1];) {
    const double until = next == load.times().end() ? window[1] : std::min(*next++, window[1]);
    phasor -= (load.slope(time) - slope) / frequency;
    slope = load.slope(time);
    const auto before = phasor;
    const double angle = frequency * (until - time);
    phasor *= std::exp(std::complex(-damping_ratio * angle, angle));
    if (until > window[0]) {
      const bool passes_a_crest = angle > std::numbers::pi || before.real() * phasor.real() < 0;
      departure = std::max(departure, passes_a_crest ? std::abs(before) : std::abs(phasor.imag()));
      lowest = std::min(lowest, load(std::max(time, window[0])));
      highest = std::max(highest, load(std::max(time, window[0])));
    }
    time = until;
  }
  // Report no error if the load is nearly constant in the window: any vibration there is from earlier.
  constexpr double least_share = 1e-3;
  const double range = highest - lowest;
  return range > least_share * std::max(highest, -lowest) ? departure / range : 0;
}

}  // namespace smaphase
