#include "smaphase/calibration/fit/experiment.hpp"

#include <array>
#include <cmath>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {

const char* name_of(Start start) {
  return std::array{"cooled_under_load", "cooled_then_loaded", "heated_under_load", "heated_then_loaded",
                    "austenite"}
      .at(static_cast<std::size_t>(start));
}

namespace {

/// The load history before the first row: slow ramps that start far above the transformation temperatures.
std::vector<LoadPoint> preparation(const Reading& first, Start start, double theta_a) {
  using enum Start;
  constexpr double margin = 250;     // K
  constexpr double ramp_time = 1e3;  // s
  const double hot = std::max(first.theta, theta_a) + margin;
  const double cold = std::max(std::min(first.theta, theta_a) - margin, 0.1 * first.theta);
  const double stress = start == cooled_under_load || start == heated_under_load ? first.stress : 0;

  std::vector<LoadPoint> load{{.theta = hot}};
  const auto ramp_to = [&](double to_stress, double theta) {
    load.push_back({load.back().time + ramp_time, to_stress, theta, first.strain});
  };
  if (stress != 0) ramp_to(stress, hot);
  if (start == heated_under_load || start == heated_then_loaded) ramp_to(stress, cold);
  ramp_to(stress, first.theta);
  if (stress != first.stress) ramp_to(first.stress, first.theta);
  return load;
}

std::vector<double> strain_errors(const Curve& curve, const Setup& setup,
                                  const std::shared_ptr<const PointLaw>& law, double tolerance) {
  const PointSample sample{law, setup.strain_zero, curve.front().theta};
  auto errors = repeat(curve, setup, {&sample, 1}, tolerance).strains[0].at_point;
  for (std::size_t row = 0; row < curve.size(); ++row) errors[row] -= curve[row].strain;
  return errors;
}

}  // namespace

std::vector<LoadPoint> load_of(const Curve& curve, const Setup& setup, double theta_a) {
  std::vector<LoadPoint> load;
  if (setup.start != Start::austenite) load = preparation(curve.front(), setup.start, theta_a);
  const double begin = load.empty() ? 0 : load.back().time + 1;
  for (const auto& [time, theta, stress, strain] : curve)
    load.push_back({begin + (time - curve.front().time), stress, theta, strain, setup.stiffness});
  return load;
}

UniaxialResponse repeat(const Curve& curve, const Setup& setup, std::span<const PointSample> samples,
                        double tolerance) {
  auto response = drive(samples, load_of(curve, setup, samples[0].law->constants().theta_a), tolerance);
  const auto keep_rows = [&](std::vector<double>& values) {
    values.erase(values.begin(), values.end() - std::ssize(curve));
  };
  keep_rows(response.stress);
  keep_rows(response.phi);
  for (auto& strain : response.strains) {
    keep_rows(strain.at_point);
    keep_rows(strain.mean);
    keep_rows(strain.martensite);
  }
  return response;
}

Setup best_setup(const Curve& curve, const std::shared_ptr<const PointLaw>& law, double stiffness,
                 double tolerance) {
  using enum Start;
  constexpr double clear_gain = 0.7;  // a less usual start must cut the error to this fraction

  const bool was_gripped_unloaded = landmarks_of(curve).begins_unloaded;
  Setup best;
  double least = HUGE_VAL;
  std::vector<std::array<double, 2>> tried;
  for (const Start start :
       {cooled_under_load, cooled_then_loaded, heated_under_load, heated_then_loaded, austenite}) {
    if (was_gripped_unloaded && (start == cooled_under_load || start == heated_under_load)) continue;
    Setup setup{start};
    const PointSample sample{law, 0, curve.front().theta};
    const auto first = repeat({curve.front()}, setup, {&sample, 1}, tolerance);
    const double phi = first.phi[0];
    const double strain = first.strains[0].at_point[0];
    const auto is_same = [&](const auto& other) {
      return std::abs(phi - other[0]) < 0.02 && std::abs(strain - other[1]) < 2e-5;
    };
    if (std::ranges::any_of(tried, is_same)) continue;
    tried.push_back({phi, strain});

    setup = {start, curve.front().strain - strain, stiffness};
    // Absolute errors, so that a few rows at a misplaced jump do not decide.
    const auto errors = strain_errors(curve, setup, law, tolerance);
    const double median = median_of(errors);
    double scatter = 0;
    for (const double error : errors) scatter += std::abs(error - median);
    if (scatter >= clear_gain * least) continue;
    least = scatter;
    best = setup;
    if (stiffness == 0) best.strain_zero -= median;
  }
  return best;
}

}  // namespace smaphase::calibration
