#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "support/packed_matrix.hpp"
#include "support/problems.hpp"
#include "support/random.hpp"

BOOST_AUTO_TEST_SUITE(law_properties)

using namespace smaphase;
using namespace smaphase::continuum;
using namespace smaphase::testing;

namespace {

constexpr double theta_reference = 300;
constexpr double sigma_s = 10e6;
constexpr double hardening = 40e6;
constexpr double alpha = 1e-5;
constexpr double corner_width = 0.1;

/// A state, or its rate.
struct State {
  Matrix3 strain;
  double phi = 0;
  double theta = 0;
  Matrix3 internal;

  State advanced(double time, const State& rate) const {
    return {strain + time * rate.strain, phi + time * rate.phi, theta + time * rate.theta,
            internal + time * rate.internal};
  }
  State rotated(const Matrix3& q) const {
    return {q * strain * transposed(q), phi, theta, q * internal * transposed(q)};
  }
};

struct Response {
  Matrix3 stress;
  Matrix3 internal;
  double phase, heat, stored, dissipation;
};

/// One point of a law, spoken to in full matrices.
template <int Dim>
class Point {
 public:
  explicit Point(const std::string& name, Changes changes = {}) : is_paper_(name == "paper") {
    if (!is_paper_)
      changes.insert({{"sma_friction", number(20e6)},
                      {"sma_hardening", number(hardening)},
                      {"sma_alpha", number(alpha)}});
    law_ = make_law(name, changes);
  }

  State random_state(Random& random) const {
    const double size = std::pow(10, random.between(-3, 0));
    return {size * 0.03 * random.symmetric(Dim), random.between(-0.05, 1.05), random.between(240, 380),
            is_paper_ ? size * 0.02 * random.symmetric(Dim)
                      : std::pow(10, random.between(5, 9)) * dev(random.symmetric(Dim))};
  }

  Response respond(const State& state, const State& rate, double gradient_force,
                   double trial_time = 0) const {
    const CellInput<Pack, Dim> input{packed(state), packed(rate), Pack{} + gradient_force, theta_reference};
    CellResponse<Pack, Dim> response;
    CellEnergy<Pack> energy;
    law_->kernels<Dim>().respond(input, response, trial_time);
    law_->kernels<Dim>().measure_energy(input, energy);
    const Matrix3 internal =
        is_paper_ ? as_matrix(response.internal) : as_traceless_matrix(response.internal);
    return {as_matrix(response.stress), internal,         response.phase[0],
            response.heat[0],           energy.stored[0], energy.dissipation[0]};
  }

  /// The rates of φ and of the internal tensor that the law gives, at a constant temperature.
  State rates(const State& state, const Matrix3& strain_rate, double gradient_force) const {
    State rate{.strain = strain_rate};
    rate.phi = -respond(state, rate, gradient_force).phase / law_->constants().gamma;
    rate.internal = -1.0 * respond(state, rate, gradient_force).internal;
    return rate;
  }

  /// The Helmholtz energy, without the terms in θ alone.
  double free_energy(const State& state) const {
    const MaterialConstants& m = law_->constants();
    const double g = well_g(state.phi);
    const double barrier = m.ell / 2 * m.theta_0 * well_f(state.phi, m.beta);
    const auto elastic = [&](const Matrix3& strain, double share) {
      return dot(strain, stiffness_times(strain, m.nu, Dim)) / (2 * std::lerp(m.lambda_a, m.lambda_m, share));
    };
    if (is_paper_)
      return barrier + elastic(state.strain - state.internal, state.phi) +
             m.ell / 2 * corner(state.theta - m.theta_a, corner_width) * g;
    const double r = std::sqrt(1.5 * dot(state.internal, state.internal) + sigma_s * sigma_s);
    return barrier + m.ell / 2 * (state.theta - m.theta_a) * g +
           elastic(state.strain - 1.5 * m.eps0 * g / r * state.internal -
                       alpha * (state.theta - theta_reference) * identity,
                   4 * g) +
           m.eps0 * (g * sigma_s * (1 - sigma_s / r) + hardening * std::pow(1 - 4 * g, 2) / 8);
  }

 private:
  static CellState<Pack, Dim> packed(const State& state) {
    return {as_tensor<Dim>(state.strain), Pack{} + state.phi, Pack{} + state.theta,
            as_tensor<Dim>(state.internal)};
  }

  bool is_paper_;
  std::shared_ptr<const Law> law_;
};

/// The power put in, less the growth of the free energy written above, must be what the law reports.
template <int Dim>
void check_random_states(const std::string& name) {
  const Point<Dim> point(name);
  Random random;
  double least = 0;
  double worst = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const State state = point.random_state(random);
    const double gradient_force = random.between(-1e7, 1e7);
    const State rate = point.rates(state, random.symmetric(Dim), gradient_force);
    const Response response = point.respond(state, rate, gradient_force);
    const double power = dot(response.stress, rate.strain) + gradient_force * rate.phi;
    const double step =
        1e-5 / (100 + std::abs(rate.phi) + std::sqrt(dot(rate.internal, rate.internal)) / sigma_s);
    const double growth =
        derivative([&](double t) { return point.free_energy(state.advanced(t, rate)); }, 0, step);
    least = std::min(least, response.dissipation);
    worst = std::max(worst, std::abs(power - growth - response.dissipation) /
                                (std::abs(power) + std::abs(growth) + 1e-4 / step));
  }
  BOOST_TEST_MESSAGE(fmt::format("{} {}D: dissipation against the free energy {:.1e}", name, Dim, worst));
  BOOST_TEST(least >= 0);
  BOOST_TEST(worst < 1e-6);
}

/// The law's own rates, and no others, solve the form of its equations that Newton's method gets.
template <int Dim>
void check_roots_in_a_step() {
  const Point<Dim> point("memory");
  Random random;
  double worst = 0;
  double nearest_miss = 1;
  for (int trial = 0; trial < 5000; ++trial) {
    const State state = point.random_state(random);
    const double trial_time = std::pow(10, random.between(-3, 2));
    const State rate = point.rates(state, {}, 0);
    const Response right = point.respond(state, rate, 0, trial_time);
    const auto size = [](const Matrix3& tensor) { return std::sqrt(dot(tensor, tensor)); };
    worst = std::max({worst, std::abs(right.phase) / (1e6 + 1e5 * std::abs(rate.phi)),
                      size(right.internal) / (1e6 + size(rate.internal))});

    const State nudge{.phi = random.between(1, 2), .internal = 1e8 * dev(random.symmetric(Dim))};
    const Response wrong = point.respond(state, rate.advanced(1, nudge), 0, trial_time);
    nearest_miss = std::min({nearest_miss, std::abs(wrong.phase) / (1e5 * nudge.phi),
                             size(wrong.internal) / size(nudge.internal)});
  }
  BOOST_TEST(worst < 1e-8);
  BOOST_TEST(nearest_miss > 0.5);
}

/// Strain paths that wander between random corners, in explicit steps.
template <int Dim>
void check_random_paths(const std::string& name) {
  const Point<Dim> point(name, {{"sma_gamma", number(1e6)}});
  Random random;
  constexpr int steps = 1000;
  constexpr double step = 5e-5;
  double least = 0;
  double most_martensite = 0;
  for (int path = 0; path < 6; ++path) {
    State state{.phi = 0.05, .theta = random.between(260, 330)};
    for (int leg = 0; leg < 8; ++leg) {
      const Matrix3 strain_rate = 1 / (steps * step) * (0.04 * dev(random.symmetric(Dim)) - state.strain);
      for (int n = 0; n < steps; ++n) {
        const State rate = point.rates(state, strain_rate, 0);
        const double dissipation = point.respond(state, rate, 0).dissipation;
        if (!(dissipation >= least)) least = dissipation;
        most_martensite = std::max(most_martensite, state.phi);
        state = state.advanced(step, rate);
      }
    }
  }
  BOOST_TEST(least >= 0);
  BOOST_TEST(most_martensite > 0.5);
}

template <int Dim>
void check_rotations(const std::string& name, const Changes& changes) {
  const Point<Dim> point(name, changes);
  Random random;
  double worst = 0;
  const auto compare = [&](double error, double size) {
    if (const double gap = error / size; !(gap <= worst)) worst = gap;
  };
  for (int trial = 0; trial < 2000; ++trial) {
    const State state = point.random_state(random);
    const State rate = point.random_state(random);
    const Matrix3 q = random.rotation(Dim);
    const Response plain = point.respond(state, rate, 1e6);
    const Response turned = point.respond(state.rotated(q), rate.rotated(q), 1e6);
    for (const auto tensor : {&Response::stress, &Response::internal}) {
      const Matrix3 error = turned.*tensor - q * (plain.*tensor) * transposed(q);
      compare(std::sqrt(dot(error, error)), std::sqrt(dot(plain.*tensor, plain.*tensor)));
    }
    for (const auto scalar : {&Response::phase, &Response::heat, &Response::stored, &Response::dissipation})
      compare(std::abs(turned.*scalar - plain.*scalar), std::abs(plain.*scalar) + 1e3);
  }
  BOOST_TEST_MESSAGE(fmt::format("{} {}D: change under rotation {:.1e}", name, Dim, worst));
  BOOST_TEST(worst < 1e-11);
}

}  // namespace

BOOST_AUTO_TEST_CASE(dissipation_is_the_free_energy_lost_and_is_never_negative) {
  for (const char* law : {"paper", "memory"}) {
    check_random_states<2>(law);
    check_random_states<3>(law);
  }
}

BOOST_AUTO_TEST_CASE(dissipation_is_never_negative_along_non_proportional_paths) {
  for (const char* law : {"paper", "memory"}) {
    check_random_paths<2>(law);
    check_random_paths<3>(law);
  }
}

BOOST_AUTO_TEST_CASE(holding_cells_still_within_a_step_keeps_the_roots) {
  check_roots_in_a_step<2>();
  check_roots_in_a_step<3>();
}

BOOST_AUTO_TEST_CASE(the_laws_are_invariant_under_rotation) {
  const Changes nonlinear{
      {"sma_lambda3_a", number(1e-21)}, {"sma_lambda4_a", number(1e-29)}, {"sma_lambda4_m", number(1e-29)}};
  check_rotations<2>("paper", nonlinear);
  check_rotations<3>("paper", nonlinear);
  check_rotations<2>("memory", {});
  check_rotations<3>("memory", {});
}

BOOST_AUTO_TEST_SUITE_END()
