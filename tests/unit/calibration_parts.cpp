#include <boost/test/unit_test.hpp>
#include <cmath>
#include <random>

#include "smaphase/calibration/fit/experiment.hpp"
#include "smaphase/calibration/fit/misfit.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"
#include "smaphase/material/law.hpp"

BOOST_AUTO_TEST_SUITE(calibration_parts)

using namespace smaphase;
using namespace smaphase::calibration;
using boost::test_tools::tolerance;

namespace {

OptionValues alloy() {
  OptionValues values(law_named("memory").options);
  values.set_word("sma_law", "memory");
  values.set_number("sma_theta_0", 3);
  values.set_number("sma_friction", 50e6);
  values.set_number("sma_hardening", 90e6);
  values.set_number("sma_alpha", 1e-5);
  return values;
}

/// Of `memory`, and of `alloy` with every term on.
std::vector<UnknownMaterial> both_laws() {
  OptionValues values(law_named("alloy").options);
  values.set_word("sma_law", "alloy");
  for (const auto& [option, value] : {std::pair{"sma_asymmetry", 1.3},
                                      {"sma_tail_a", 5e6},
                                      {"sma_tail_m", 8e6},
                                      {"sma_selection", 0.3},
                                      {"sma_friction_tilt", 0.2},
                                      {"sma_friction_slope", 2e5},
                                      {"sma_training_strain", 0.01},
                                      {"sma_training_drop", 40e6},
                                      {"sma_training_lift", 20e6},
                                      {"sma_alpha", 1e-5},
                                      {"sma_theta_a", 290}})
    values.set_number(option, value);
  return {{alloy()}, {values, parameters_of("alloy")}};
}

/// From `from` to `to` and back in 200 rows, a second apart.
Curve there_and_back(const Reading& from, const Reading& to) {
  Curve curve;
  for (int row = 0; row <= 200; ++row) {
    const double share = 1 - std::abs(row - 100) / 100.0;
    curve.push_back({static_cast<double>(row), std::lerp(from.theta, to.theta, share),
                     std::lerp(from.stress, to.stress, share), std::lerp(from.strain, to.strain, share)});
  }
  return curve;
}

UniaxialResponse response_to(const Curve& curve, const Setup& setup, const OptionValues& values) {
  const PointSample sample{point_law(values), setup.strain_zero, curve.front().theta};
  return repeat(curve, setup, {&sample, 1}, 1e-3);
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_actuator_stroke_has_its_closed_form) {
  const double stress = 150e6;
  const auto strain =
      response_to(there_and_back({0, 400, stress}, {0, 200, stress}), {}, alloy()).strains[0].at_point;
  const double martensite = 3.57e-11 * stress + 0.035 * stress / std::hypot(stress, 10e6) - 200 * 1e-5;
  BOOST_TEST(strain[0] == 2.5e-11 * stress, tolerance(1e-5));
  BOOST_TEST(strain[100] == martensite, tolerance(1e-5));
  BOOST_TEST(strain[200] == strain[0], tolerance(1e-5));
}

BOOST_AUTO_TEST_CASE(friction_makes_the_start_decide_the_phase) {
  // Cooling starts near θ_A − θ₀ + (H − σ_f)/C = 291 K and heating near θ_A + σ_f/C = 295.5 K; at 293 K
  // neither has.
  const auto curve = there_and_back({0, 293}, {0, 293, 1e6});
  BOOST_TEST(response_to(curve, {Start::cooled_then_loaded}, alloy()).phi[0] < 0.01);
  BOOST_TEST(response_to(curve, {Start::heated_then_loaded}, alloy()).phi[0] > 0.99);
}

BOOST_AUTO_TEST_CASE(mixed_control_stays_on_the_frames_line) {
  const auto curve = there_and_back({0, 323, 0, 0.01}, {0, 323, 400e6, 0.04});
  const auto response = response_to(curve, {.strain_zero = 0.01, .stiffness = 5e9}, alloy());
  BOOST_TEST(response.phi[100] > 0.3);
  for (std::size_t row = 0; row < curve.size(); ++row)
    BOOST_TEST(std::abs(response.stress[row] - curve[row].stress +
                        5e9 * (response.strains[0].at_point[row] - curve[row].strain)) < 1.0);
}

BOOST_AUTO_TEST_CASE(derivatives_match_differences_of_separate_runs) {
  const std::vector curves{there_and_back({0, 360, 100e6}, {0, 250, 100e6}),
                           there_and_back({0, 323}, {0, 323, 500e6, 0.05}),
                           there_and_back({0, 323}, {0, 323, -600e6, -0.04})};
  for (const auto& unknowns : both_laws()) {
    Candidate candidate{unknowns, {{}, {.stiffness = 5e9}, {.stiffness = 5e9}}};
    for (auto& parameter : candidate.unknowns.parameters) parameter.free = true;
    const Comparison comparison{.tolerance = 1e-4, .between_rows = true, .blur = 3};
    const auto derivatives = misfit(curves, candidate, comparison, true).derivatives;
    BOOST_TEST_REQUIRE(derivatives.size() == candidate.point().size());
    for (std::size_t i = 0; i < derivatives.size(); ++i) {
      constexpr double step = 3e-3;
      const auto errors_at = [&](double shift) {
        auto point = candidate.point();
        point[i] += shift;
        return misfit(curves, candidate.moved_to(point), comparison, false).values;
      };
      Residuals gap{errors_at(step)};
      const auto behind = errors_at(-step);
      for (std::size_t row = 0; row < behind.size(); ++row)
        gap.values[row] = (gap.values[row] - behind[row]) / (2 * step) - derivatives[i][row];
      const double size = std::sqrt(Residuals{derivatives[i]}.sum_of_squares());
      BOOST_TEST(std::sqrt(gap.sum_of_squares()) < 0.02 * size + 2e-5, "unknown " << i);
    }
  }
}

BOOST_AUTO_TEST_CASE(any_material_in_the_bounds_can_be_followed_through_noise) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 120; ++trial) {
    const UnknownMaterial unknowns = both_laws()[trial / 60];
    auto point = unknowns.scaled_lower();
    for (std::size_t i = 0; i < point.size(); ++i)
      point[i] = std::lerp(point[i], unknowns.scaled_upper()[i], std::pow(uniform(random), 2));
    const auto material = unknowns.material_at(point);
    const double theta = material.number("sma_theta_a");
    auto curve = there_and_back({0, theta + 50}, {0, 0.7 * theta, 1600e6 * (uniform(random) - 0.5)});
    for (auto& row : curve) row.stress += 10e6 * uniform(random);
    const Setup setup{static_cast<Start>(trial % 5), 0, trial % 2 * 5e9};
    const PointSample sample{point_law(material), 0, curve.front().theta};
    const auto phi = repeat(curve, setup, {&sample, 1}, 1e-3).phi;
    BOOST_TEST((std::ranges::min(phi) >= 0 && std::ranges::max(phi) <= 1), "trial " << trial);
  }
}

BOOST_AUTO_TEST_CASE(curves_are_recognised) {
  BOOST_TEST((recognise(there_and_back({0, 300}, {0, 300.5, 400e6})) == CurveKind::isothermal));
  BOOST_TEST((recognise(there_and_back({0, 300}, {0, 320, 400e6})) == CurveKind::general));
  BOOST_TEST(!recognise(there_and_back({0, 300, 50e6}, {0, 301, 51e6})));
  auto loaded_first = there_and_back({0, 350}, {0, 350, 400e6});
  loaded_first.resize(100);
  for (const auto& row : there_and_back({0, 350, 400e6}, {0, 250, 400e6})) loaded_first.push_back(row);
  BOOST_TEST((recognise(loaded_first) == CurveKind::isobaric));
}

BOOST_AUTO_TEST_CASE(noise_and_holds_count_for_little) {
  std::mt19937 random(1);
  std::normal_distribution<double> noise(0, 0.1);
  Curve curve;
  for (int row = 0; row < 100'000; ++row)
    curve.push_back({.theta = 300 + std::min(row, 5000) * 0.02 + noise(random)});
  set_times_from_rate(curve, &Reading::theta, 0.05);
  BOOST_TEST(curve.back().time == 100 / 0.05, tolerance(0.05));
  const auto fewer = condensed(curve);
  BOOST_TEST(fewer.size() < 300U);
  BOOST_TEST(mean_of(fewer, &Reading::theta) < 365);
  BOOST_TEST(range_of(fewer, &Reading::theta) == 100.0, tolerance(0.01));
}

BOOST_AUTO_TEST_CASE(repeated_time_stamps_are_spread) {
  Curve curve{{0}, {0}, {1}, {1}, {1}, {1}, {3}, {3}};
  spread_repeated_times(curve);
  for (std::size_t row = 0; row < curve.size(); ++row) BOOST_TEST(curve[row].time == 0.5 * row);
}

BOOST_AUTO_TEST_CASE(least_squares_finds_a_bounded_minimum_and_its_variances) {
  const auto valley = [](const std::vector<double>& x, bool /*with_derivatives*/) {
    return Residuals{{10 * (x[1] - x[0] * x[0]), 1 - x[0]}, {{-20 * x[0], -1}, {10, 0}}};
  };
  const auto minimum = minimise({valley, {-2, -2}, {0.5, 2}, 200, 1e-9}, {-1.2, 1});
  BOOST_TEST(minimum.converged);
  BOOST_TEST(minimum.point == std::vector({0.5, 0.25}), tolerance(1e-6) << boost::test_tools::per_element());
  const auto spread = covariance(valley({1, 1}, true));
  BOOST_TEST(std::vector({spread[0][0], spread[1][1]}) == std::vector({1.0, 4.01}),
             tolerance(1e-9) << boost::test_tools::per_element());
}

BOOST_AUTO_TEST_SUITE_END()
