#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "smaphase/material/bisection.hpp"
#include "smaphase/material/memory/oriented_law.hpp"
#include "support/packed_matrix.hpp"
#include "support/problems.hpp"
#include "support/random.hpp"

BOOST_AUTO_TEST_SUITE(alloy_properties)

using namespace smaphase;
using namespace smaphase::continuum;
using namespace smaphase::testing;

namespace {

constexpr double theta_reference = 300;
constexpr double theta_a_offset = 7;
constexpr double sigma_s = 10e6;
constexpr double asymmetry = 1.6;
constexpr double hardening = -20e6;
constexpr double tail_a = 2e6;
constexpr double tail_m = 3e6;
constexpr double selection = 0.4;
constexpr double alpha = 1e-5;
constexpr double training_drop = 80e6;
constexpr double training_lift = 110e6;

const Changes& every_term() {
  static const Changes changes{{"sma_gamma", number(1e6)},
                               {"sma_asymmetry", number(asymmetry)},
                               {"sma_hardening", number(hardening)},
                               {"sma_tail_a", number(tail_a)},
                               {"sma_tail_m", number(tail_m)},
                               {"sma_selection", number(selection)},
                               {"sma_alpha", number(alpha)},
                               {"sma_friction_tilt", number(0.3)},
                               {"sma_friction_slope", number(1e6)},
                               {"sma_yield_stress", OptionValues::Numbers{700e6, 900e6, 1000e6}},
                               {"sma_yield_strain", OptionValues::Numbers{0, 0.01, 0.03}},
                               {"sma_training_strain", number(0.02)},
                               {"sma_training_drop", number(training_drop)},
                               {"sma_training_lift", number(training_lift)},
                               {"sma_training_cycles", number(3)}};
  return changes;
}

double size_of(const Matrix3& a) { return std::sqrt(dot(a, a)); }

/// The gauge and its gradient, by the cubic's trigonometric solution.
std::pair<double, Matrix3> gauge_of(const Matrix3& m, double r) {
  const double a = (1 + 3 / r - 4 / std::pow(r, 3)) / 2;
  const double norm = std::sqrt(1.5) * size_of(m);
  const Matrix3 unit = 1 / norm * m;
  const double lode = std::clamp(4.5 * tr(unit * unit * unit), -1.0, 1.0);
  const double g = std::cos(std::acos(1 - a * (1 - lode)) / 3);
  const Matrix3 lode_gradient = 13.5 * dev(unit * unit) - 4.5 * lode * unit;
  return {norm * g, 1.5 * g * unit + a / (12 * g * g - 3) * lode_gradient};
}

/// A state, or its rate.
struct State {
  Matrix3 strain;
  double phi = 0;
  double theta = 0;
  Matrix3 back;
  Matrix3 plastic;
  double flow = 0;
  double training = 0;

  State advanced(double time, const State& rate) const {
    return {strain + time * rate.strain,    phi + time * rate.phi,         theta + time * rate.theta,
            back + time * rate.back,        plastic + time * rate.plastic, flow + time * rate.flow,
            training + time * rate.training};
  }
  State rotated(const Matrix3& q) const {
    const auto turn = [&](const Matrix3& a) { return q * a * transposed(q); };
    return {turn(strain), phi, theta, turn(back), turn(plastic), flow, training};
  }
};

struct Response {
  State residuals;  ///< with the stress in place of the strain, and the heat balance in place of θ
  double stored;
  double dissipation;
};

template <int Dim>
State random_state(Random& random) {
  return {std::pow(10, random.between(-3, 0)) * 0.03 * random.symmetric(Dim),
          random.between(0.03, 0.97),
          random.between(240, 380),
          std::pow(10, random.between(5, 9)) * dev(random.symmetric(Dim)),
          0.003 * dev(random.symmetric(Dim)),
          random.between(0, 0.04),
          random.between(0, 1)};
}

/// One point of the law with every field, spoken to in full matrices.
template <int Dim>
class Point {
 public:
  explicit Point(const Changes& changes = every_term()) : law_(make_law("alloy", changes)) {}

  const MaterialConstants& material() const { return law_->constants(); }

  Response respond(const State& state, const State& rate, double gradient_force = 0,
                   double trial_time = 0) const {
    const CellInput<Pack, Dim> input{packed(state), packed(rate), Pack{} + gradient_force,  theta_reference,
                                     own(state),    own(rate),    {Pack{} + theta_a_offset}};
    CellResponse<Pack, Dim> out{};
    CellEnergy<Pack> energy;
    law_->kernels<Dim>().respond(input, out, trial_time);
    law_->kernels<Dim>().measure_energy(input, energy);
    const auto plastic = Tensor<Pack, Dim>::from([&](int c) { return out.own[c]; });
    return {{as_matrix(out.stress), out.phase[0], out.heat[0], as_traceless_matrix(out.internal),
             as_traceless_matrix(plastic), out.own[size][0], out.own[size + 1][0]},
            energy.stored[0],
            energy.dissipation[0]};
  }

  /// Those that the law gives at a constant temperature.
  State rates(const State& state, const Matrix3& strain_rate = {}, double gradient_force = 0) const {
    State rate{.strain = strain_rate};
    rate.phi = -respond(state, rate, gradient_force).residuals.phi / material().gamma;
    rate =
        State{}.advanced(-1, respond(state, rate, gradient_force).residuals).advanced(1, {.phi = rate.phi});
    rate.strain = strain_rate;
    rate.theta = 0;
    return rate;
  }

  /// The Helmholtz energy with every term, but for those in θ alone.
  double free_energy(const State& state) const {
    const MaterialConstants& m = material();
    const double phi = state.phi;
    const double q = phi + selection * phi * (1 - phi);
    const auto [f, gradient] = gauge_of(state.back, asymmetry);
    const double r = std::hypot(f, sigma_s);
    const Matrix3 elastic = state.strain - m.eps0 / 4 * q * f / r * gradient - state.plastic -
                            alpha * (state.theta - theta_reference) * identity;
    const double mixing = hardening * (phi * phi / 2 - phi) - tail_a * std::log(phi + 0.01) -
                          tail_m * std::log(1.01 - phi) -
                          state.training * std::lerp(training_lift, training_drop, phi) / 2;
    return dot(elastic, stiffness_times(elastic, m.nu, Dim)) / (2 * std::lerp(m.lambda_a, m.lambda_m, phi)) +
           m.ell / 8 * (state.theta - m.theta_a - theta_a_offset) * phi +
           m.eps0 / 4 * (q * sigma_s * (1 - sigma_s / r) + mixing);
  }

 private:
  static constexpr int size = tensor_size(Dim);

  static CellState<Pack, Dim> packed(const State& state) {
    return {as_tensor<Dim>(state.strain), Pack{} + state.phi, Pack{} + state.theta,
            as_tensor<Dim>(state.back)};
  }
  static OwnValues<Pack> own(const State& state) {
    OwnValues<Pack> values{};
    for (int c = 0; c < size; ++c) values[c] = as_tensor<Dim>(state.plastic)[c];
    values[size] += state.flow;
    values[size + 1] += state.training;
    return values;
  }

  std::shared_ptr<const Law> law_;
};

/// A NaN stays.
void raise(double& largest, double value) {
  if (!(value <= largest) && !std::isnan(largest)) largest = value;
}

template <int Dim>
void check_random_states() {
  const Point<Dim> point;
  Random random;
  double most_negative = 0;
  double worst = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    const State state = random_state<Dim>(random);
    const double gradient_force = random.between(-1e7, 1e7);
    const State rate = point.rates(state, random.symmetric(Dim), gradient_force);
    const Response response = point.respond(state, rate, gradient_force);
    const double power = dot(response.residuals.strain, rate.strain) + gradient_force * rate.phi;
    const double step = 1e-5 / (100 + std::abs(rate.phi) + size_of(rate.back) / sigma_s);
    const double growth =
        derivative([&](double t) { return point.free_energy(state.advanced(t, rate)); }, 0, step);
    raise(most_negative, -response.dissipation);
    raise(worst, std::abs(power - growth - response.dissipation) /
                     (std::abs(power) + std::abs(growth) + 1e-1 / step));
  }
  BOOST_TEST_MESSAGE(fmt::format("alloy {}D: dissipation against the free energy {:.1e}", Dim, worst));
  BOOST_TEST(most_negative == 0);
  BOOST_TEST(worst < 1e-6);
}

/// Strain paths that wander between random corners, in explicit steps.
template <int Dim>
void check_random_paths() {
  const Point<Dim> point;
  Random random;
  constexpr int steps = 1500;
  constexpr double step = 5e-5;
  double most_negative = 0;
  double outside = 0;
  State most;
  double least_phi = 1;
  for (int path = 0; path < 6; ++path) {
    State state{.phi = 0.05, .theta = 260.0 + 40 * path};
    for (int leg = 0; leg < 8; ++leg) {
      const Matrix3 corner = (leg % 3 == 2 ? 0.002 : 0.1) * dev(random.symmetric(Dim));
      const Matrix3 strain_rate = 1 / (steps * step) * (corner - state.strain);
      for (int n = 0; n < steps; ++n) {
        const State rate = point.rates(state, strain_rate);
        raise(most_negative, -point.respond(state, rate).dissipation);
        raise(most_negative, -std::min(rate.flow, rate.training));
        state = state.advanced(step, rate);
        raise(outside, std::max({-state.phi, state.phi - 1, state.training - 1}));
        raise(most.phi, state.phi);
        least_phi = std::min(least_phi, state.phi);
      }
    }
    raise(most.flow, state.flow);
    raise(most.training, state.training);
  }
  BOOST_TEST(most_negative == 0);
  BOOST_TEST(outside == 0);
  // The paths have met both bounds, and have worn the material.
  BOOST_TEST(least_phi < 1e-6);
  BOOST_TEST(most.phi > 1 - 1e-6);
  BOOST_TEST(most.flow > 0.03);
  BOOST_TEST(most.training > 0.3);
}

template <int Dim>
void check_roots_in_a_step() {
  const Point<Dim> point;
  Random random;
  double worst = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    State state = random_state<Dim>(random);
    if (trial % 4 == 0) state.phi = std::abs(random.between(0, 1e-4) - (trial % 8 == 0 ? 1 : 0));
    const State rate = point.rates(state);
    const State left = point.respond(state, rate, 0, std::pow(10, random.between(-3, 2))).residuals;
    raise(worst, std::abs(left.phi) / (1e6 + 1e6 * std::abs(rate.phi)));
    raise(worst, size_of(left.back) / (1e6 + size_of(rate.back)));
    raise(worst, (size_of(left.plastic) + std::abs(left.flow)) / (1 + rate.flow));
  }
  BOOST_TEST(worst < 1e-8);
}

template <int Dim>
void check_rotations() {
  const Point<Dim> point;
  Random random;
  double worst = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const State state = random_state<Dim>(random);
    const State rate = random_state<Dim>(random);
    const Matrix3 q = random.rotation(Dim);
    const Response plain = point.respond(state, rate, 1e6);
    const Response turned = point.respond(state.rotated(q), rate.rotated(q), 1e6);
    const State error = turned.residuals.advanced(-1, plain.residuals.rotated(q));
    for (const auto tensor : {&State::strain, &State::back, &State::plastic})
      raise(worst, size_of(error.*tensor) / size_of(plain.residuals.*tensor));
    for (const auto scalar : {&State::phi, &State::theta, &State::flow, &State::training})
      raise(worst, std::abs(error.*scalar / plain.residuals.*scalar));
    for (const auto scalar : {&Response::stored, &Response::dissipation})
      raise(worst, std::abs(turned.*scalar / plain.*scalar - 1));
  }
  BOOST_TEST_MESSAGE(fmt::format("alloy {}D: change under rotation {:.1e}", Dim, worst));
  BOOST_TEST(worst < 1e-9);
}

/// R, and N as a matrix.
template <int Dim>
std::pair<double, Matrix3> library_gauge(const Matrix3& m, double r) {
  const auto orientation = Gauge(r).orientation(as_tensor<Dim>(m), Tensor<Pack, Dim>{}, sigma_s);
  return {sigma_s / (1 - orientation.saturation[0] / sigma_s), as_traceless_matrix(orientation.tensor)};
}

/// The most by which R falls below a tangent plane, and the largest difference from the closed form.
template <int Dim>
std::pair<double, double> survey_gauge(double r) {
  Random random;
  double concavity = 0;
  double error = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const Matrix3 from = std::pow(10, random.between(6, 9)) * dev(random.symmetric(Dim));
    const Matrix3 to =
        from + std::pow(10, random.between(-2, 1)) * size_of(from) * dev(random.symmetric(Dim));
    const auto [radius, normal] = library_gauge<Dim>(from, r);
    raise(concavity, (radius + dot(normal, to - from) - library_gauge<Dim>(to, r).first) / radius);
    const auto [f, gradient] = gauge_of(from, r);
    raise(error, std::abs(radius / std::hypot(f, sigma_s) - 1) + size_of(normal - f / radius * gradient));
  }
  return {concavity, error};
}

/// The multiple of `direction` at which oriented martensite starts to grow from austenite.
template <int Dim>
double onset(const Matrix3& direction, double r) {
  const Point<Dim> point(
      {{"sma_asymmetry", number(r)}, {"sma_lambda_m", number(1.67e-11)}, {"sma_sigma_s", number(1e3)}});
  const MaterialConstants& m = point.material();
  const auto grows = [&](double size) {
    const Matrix3 stress = size * direction;
    const State state{
        .strain = m.lambda_a * compliance_times(stress, m.nu), .theta = 310, .back = dev(stress)};
    return point.rates(state).phi > 0;
  };
  return first_where(grows, 0, 5e9);
}

}  // namespace

BOOST_AUTO_TEST_CASE(dissipation_is_the_free_energy_lost_and_is_never_negative) {
  check_random_states<2>();
  check_random_states<3>();
}

BOOST_AUTO_TEST_CASE(non_proportional_paths_dissipate_and_keep_phi_between_its_bounds) {
  check_random_paths<2>();
  check_random_paths<3>();
}

BOOST_AUTO_TEST_CASE(holding_cells_still_within_a_step_keeps_the_roots) {
  check_roots_in_a_step<2>();
  check_roots_in_a_step<3>();
}

BOOST_AUTO_TEST_CASE(the_law_is_invariant_under_rotation) {
  check_rotations<2>();
  check_rotations<3>();
}

BOOST_AUTO_TEST_CASE(the_gauge_is_the_closed_form_and_is_convex) {
  for (const double r : {1.0, 1.1, 1.5, 1.9}) {
    for (const auto& [concavity, error] : {survey_gauge<2>(r), survey_gauge<3>(r)}) {
      BOOST_TEST_MESSAGE(fmt::format("gauge with r = {}: {:.1e} from the closed form", r, error));
      BOOST_TEST(concavity < 1e-12);
      BOOST_TEST(error < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(shear_and_compression_start_where_the_gauge_says, *boost::unit_test::tolerance(1e-5)) {
  const Matrix3 tension{{1, 0, 0, 0, 0, 0, 0, 0, 0}};
  const Matrix3 shear{{0, 1, 0, 1, 0, 0, 0, 0, 0}};
  const double start = 2.34e6 / (2 * 0.18) * (310 - 265 - theta_a_offset) + 120e6 - 40e6;
  for (const double r : {1.0, 1.4, 1.9}) {
    const double a = (1 + 3 / r - 4 / std::pow(r, 3)) / 2;
    for (const auto& onset_of : {onset<2>, onset<3>}) {
      BOOST_TEST(onset_of(tension, r) == start);
      BOOST_TEST(onset_of(-1.0 * tension, r) == r * start);
      BOOST_TEST(onset_of(shear, r) == start / (std::sqrt(3) * std::cos(std::acos(1 - a) / 3)));
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
