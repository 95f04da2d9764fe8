#include "support/manufactured_solution.hpp"

#include <numbers>

namespace smaphase::testing {
namespace {

using namespace continuum;
using std::numbers::pi;

constexpr Vector3 size{0.8e-3, 0.5e-3, 0.45e-3};
constexpr double ambient = 285;
constexpr double dt = 2e-3 * ManufacturedSolution::duration;
constexpr double dx = 2e-6;
constexpr double smoothing = 1e6;

/// γ, k and ρ are chosen so that kinetics, conduction and inertia all act on the scale of the duration.
constexpr struct {
  double lambda_a = 2.5e-11, lambda_m = 3.6e-11, nu = 0.3, rho = 2e14;
  double ell = 1e6, eps0 = 0.14, beta = 0.05, gamma = 4e6, kappa = 0.6;
  double theta_a = 288.5, theta_0 = 15.5, theta_c = 296, c = 3.2e6, k = 2;
  double lambda3_a = 6e-21, lambda3_m = -3e-21, lambda4_a = 1e-29, lambda4_m = 3e-29, theta_smoothing = 9;
  double sigma_s = 80e6, sigma_r = 100e6, tau = 0.1, friction = 20e6, hardening = 40e6, alpha = 3e-5;
} m;

/// Each law reads those that it knows.
// clang-format off
Changes law_options() {
  return {{"sma_lambda_a", number(m.lambda_a)}, {"sma_lambda_m", number(m.lambda_m)},
          {"sma_nu", number(m.nu)}, {"sma_rho", number(m.rho)}, {"sma_ell", number(m.ell)},
          {"sma_eps0", number(m.eps0)}, {"sma_beta", number(m.beta)}, {"sma_gamma", number(m.gamma)},
          {"sma_kappa", number(m.kappa)}, {"sma_c", number(m.c)}, {"sma_k", number(m.k)},
          {"sma_theta_a", number(m.theta_a)}, {"sma_theta_0", number(m.theta_0)},
          {"sma_theta_c", number(m.theta_c)}, {"sma_theta_smoothing", number(m.theta_smoothing)},
          {"sma_lambda3_a", number(m.lambda3_a)}, {"sma_lambda3_m", number(m.lambda3_m)},
          {"sma_lambda4_a", number(m.lambda4_a)}, {"sma_lambda4_m", number(m.lambda4_m)},
          {"sma_sigma_s", number(m.sigma_s)}, {"sma_sigma_r", number(m.sigma_r)}, {"sma_tau", number(m.tau)},
          {"sma_friction", number(m.friction)}, {"sma_hardening", number(m.hardening)},
          {"sma_alpha", number(m.alpha)}, {"sma_dirac", true}};
}
// clang-format on

/// θ − θ_ambient varies like the cosine of these phases from each axis's first face to its last. It vanishes
/// at x = 0, which is held, and has no slope at y = 0, which is insulated. The other faces convect.
constexpr std::array<std::array<double, 2>, 3> phases{{{-pi / 2, 0.6}, {0, 0.9}, {-0.5, 0.8}}};

/// Two clocks that run unevenly from 0 to about 1.
double early(double t) { return std::sin(1.3 * t / ManufacturedSolution::duration); }
double late(double t) { return 0.6 * std::expm1(t / ManufacturedSolution::duration); }

Vector3 moved(Vector3 x, int axis, double coordinate) {
  x[axis] = coordinate;
  return x;
}

}  // namespace

ManufacturedSolution::ManufacturedSolution(Choice choice)
    : choice_(std::move(choice)), is_paper_(choice_.law == "paper") {}

double ManufacturedSolution::wave(int number, const Vector3& x) const {
  double angle = number;
  for (int axis = 0; axis < choice_.dimension && !choice_.uniform; ++axis)
    angle += (1 + 0.5 * ((number + axis) % 3)) * x[axis] / size[axis];
  return std::cos(angle);
}

double ManufacturedSolution::u(int axis, double t, const Vector3& x) const {
  return x[0] * ((axis == 0 ? 0.026 + 0.02 * late(t) : 0) + 0.001 * (1 + early(t)) * wave(axis, x));
}

double ManufacturedSolution::phi(double t, const Vector3& x) const {
  double shape = 1;
  for (int axis = 0; axis < choice_.dimension && !choice_.uniform; ++axis)
    shape *= std::cos(pi * x[axis] / size[axis]);
  return 0.35 + 0.25 * early(t) + 0.05 * (1 + late(t)) * shape;
}

double ManufacturedSolution::theta(double t, const Vector3& x) const {
  double shape = 1;
  for (int axis = 0; axis < choice_.dimension && !choice_.uniform; ++axis)
    shape *= std::cos(std::lerp(phases[axis][0], phases[axis][1], x[axis] / size[axis]));
  return ambient + (4 + 8 * late(t)) * shape;
}

Vector3 ManufacturedSolution::turn(double t) const {
  const double angle = !choice_.finite ? 0 : choice_.inertia ? 1.5 : 1.5 + 0.3 * t / duration;
  return choice_.dimension == 2 ? Vector3{0, 0, angle} : Vector3{0.48 * angle, -0.6 * angle, 0.64 * angle};
}

/// u, and then the turn about the middle of the grip.
double ManufacturedSolution::whole_u(int axis, double t, const Vector3& x) const {
  const Matrix3 rotation = rotation_about(turn(t));
  double sum = 0;
  for (int j = 0; j < choice_.dimension; ++j)
    sum += (rotation(axis, j) - identity(axis, j)) * (x[j] - (j == 0 ? 0 : size[j] / 2)) +
           rotation(axis, j) * u(j, t, x);
  return sum;
}

Matrix3 ManufacturedSolution::gradient(double t, const Vector3& x) const {
  return Matrix3::from([&](int i, int j) {
    if (std::max(i, j) >= choice_.dimension) return 0.0;
    return derivative([&](double s) { return u(i, t, moved(x, j, s)); }, x[j], dx);
  });
}

Matrix3 ManufacturedSolution::strain(double t, const Vector3& x) const {
  return choice_.finite ? logarithmic_strain(identity + gradient(t, x)) : symmetric_part(gradient(t, x));
}

Matrix3 ManufacturedSolution::nominal_stress(double t, const Vector3& x) const {
  if (!choice_.finite) return stress(t, x);
  return rotation_about(turn(t)) * first_piola_stress(identity + gradient(t, x), stress(t, x));
}

/// Tension along x, with a ripple in every component.
Matrix3 ManufacturedSolution::pattern(double t, const Vector3& x) const {
  Matrix3 ripple =
      Matrix3::from([&](int i, int j) { return 0.15 * (1 + late(t)) * wave(3 + i + j + i * j, x); });
  ripple(0, 0) += 1 + 0.5 * early(t);
  return restricted(ripple, choice_.dimension);
}

double ManufacturedSolution::paper_compliance(double t, const Vector3& x) const {
  const Matrix3 sigma = stress(t, x);
  const double share = phi(t, x);
  return std::lerp(m.lambda_a, m.lambda_m, share) + std::lerp(m.lambda3_a, m.lambda3_m, share) * tr(sigma) +
         std::lerp(m.lambda4_a, m.lambda4_m, share) * dot(sigma, sigma);
}

Matrix3 ManufacturedSolution::orientation(double t, const Vector3& x) const {
  const Matrix3 back = internal(t, x);
  return 1.5 / std::sqrt(1.5 * dot(back, back) + std::pow(m.sigma_s, 2)) * back;
}

// `paper` is given σ and has p follow; `memory` is given M and has σ follow.

Matrix3 ManufacturedSolution::stress(double t, const Vector3& x) const {
  if (is_paper_) return 300e6 * pattern(t, x);
  const double g = well_g(phi(t, x));
  const Matrix3 elastic =
      strain(t, x) - m.eps0 * g * orientation(t, x) - m.alpha * (theta(t, x) - ambient) * identity;
  return 1 / std::lerp(m.lambda_a, m.lambda_m, 4 * g) * stiffness_times(elastic, m.nu, choice_.dimension);
}

Matrix3 ManufacturedSolution::internal(double t, const Vector3& x) const {
  if (!is_paper_) return 120e6 * dev(pattern(t, x));
  return strain(t, x) - paper_compliance(t, x) * compliance_times(stress(t, x), m.nu);
}

template <class Function>
double ManufacturedSolution::laplacian(const Function& f, const Vector3& x) const {
  double sum = 0;
  for (int axis = 0; axis < choice_.dimension && !choice_.uniform; ++axis)
    sum += second_derivative([&](double s) { return f(moved(x, axis, s)); }, x[axis], dx);
  return sum;
}

std::array<double, 6> ManufacturedSolution::components(const Matrix3& a) const {
  if (choice_.dimension == 2) return {a(0, 0), a(1, 1), a(0, 1)};
  return {a(0, 0), a(1, 1), a(2, 2), a(0, 1), a(1, 2), a(0, 2)};
}

/// ρü − ∇·σ. A node on the surface also takes the traction σn, spread over its half cell.
Vector3 ManufacturedSolution::force(const Box& box, double t, const Vector3& x) const {
  Vector3 sum{};
  for (int j = 0; j < choice_.dimension; ++j) {
    Matrix3 part;
    if (!choice_.uniform)
      part = part - derivative([&](double s) { return nominal_stress(t, moved(x, j, s)); }, x[j], dx);
    const double h = box.spacing(j);
    const int normal = x[j] < h / 4 ? -1 : x[j] > size[j] - h / 4 ? 1 : 0;
    if (normal != 0) part = part + 2 * normal / h * nominal_stress(t, x);
    for (int i = 0; i < choice_.dimension; ++i) sum[i] += part(i, j);
    if (choice_.inertia)
      sum[j] += m.rho * second_derivative([&](double s) { return whole_u(j, s, x); }, t, dt);
  }
  return sum;
}

Sources ManufacturedSolution::paper_sources(double t, const Vector3& x) const {
  const auto rate = [&](const auto& f) { return derivative(f, t, dt); };
  const auto hat = [&](double value) { return corner(value - m.theta_a, m.theta_smoothing); };
  const double order = phi(t, x);
  const double temperature = theta(t, x);
  const double phi_rate = rate([&](double s) { return phi(s, x); });
  const double theta_rate = rate([&](double s) { return theta(s, x); });
  const double g_rate = rate([&](double s) { return well_g(phi(s, x)); });
  const Matrix3 sigma = stress(t, x);
  const Matrix3 n = 1 / std::sqrt(dot(sigma, sigma) + smoothing * smoothing) * sigma;
  const auto potential = [&](double value) {
    return m.ell / 2 * (m.theta_0 * well_f(value, m.beta) + hat(temperature) * well_g(value)) -
           m.eps0 * dot(sigma, n) * well_g(value);
  };
  const Matrix3 elastic_rate =
      std::sqrt(paper_compliance(t, x)) *
      compliance_times(rate([&](double s) { return std::sqrt(paper_compliance(s, x)) * stress(s, x); }),
                       m.nu);
  const double latent_rate = derivative(hat, temperature, 0.02) * g_rate +
                             second_derivative(hat, temperature, 0.02) * well_g(order) * theta_rate;
  return {.phase = m.gamma * phi_rate + derivative(potential, order, 1e-3) -
                   m.kappa * laplacian([&](const Vector3& y) { return phi(t, y); }, x),
          .heat = temperature * (m.c / m.theta_c * theta_rate - m.ell / 2 * latent_rate) -
                  m.gamma * phi_rate * phi_rate -
                  m.k * laplacian([&](const Vector3& y) { return theta(t, y); }, x),
          .internal =
              components(rate([&](double s) { return strain(s, x); }) - elastic_rate - m.eps0 * g_rate * n)};
}

Sources ManufacturedSolution::memory_sources(double t, const Vector3& x) const {
  const auto rate = [&](const auto& f) { return derivative(f, t, dt); };
  const double order = phi(t, x);
  const double temperature = theta(t, x);
  const double phi_rate = rate([&](double s) { return phi(s, x); });
  const Matrix3 sigma = stress(t, x);
  const Matrix3 back = internal(t, x);
  const Matrix3 lag = dev(sigma) - back;
  const double saturation =
      m.sigma_s * (1 - m.sigma_s / std::sqrt(1.5 * dot(back, back) + m.sigma_s * m.sigma_s));
  const double alignment = dot(sigma, orientation(t, x));
  const auto gibbs = [&](double value) {
    const double g = well_g(value);
    return -std::lerp(m.lambda_a, m.lambda_m, 4 * g) / 2 * dot(sigma, compliance_times(sigma, m.nu)) +
           m.eps0 * (g * (saturation - alignment) + m.hardening * std::pow(1 - 4 * g, 2) / 8) +
           m.ell / 2 * (m.theta_0 * well_f(value, m.beta) + (temperature - m.theta_a) * g);
  };
  const double drive =
      m.kappa * laplacian([&](const Vector3& y) { return phi(t, y); }, x) - derivative(gibbs, order, 1e-3);
  const double threshold = m.eps0 * m.friction * derivative(well_g, order, 1e-3);
  const double phase = m.gamma * phi_rate - std::copysign(std::max(std::abs(drive) - threshold, 0.0), drive);
  const double entropy_rate = rate([&](double s) {
    return m.c / m.theta_c * theta(s, x) - m.ell / 2 * well_g(phi(s, x)) + m.alpha * tr(stress(s, x));
  });
  // The source drives φ beside d, so its work is dissipated too. Here d is always past the threshold.
  const double heating = (drive + phase) * phi_rate +
                         m.eps0 * well_g(order) * dot(lag, rate([&](double s) { return orientation(s, x); }));
  const double mobility = std::max(
      1 - 4 * well_g(order) * m.sigma_r / std::sqrt(1.5 * dot(lag, lag) + smoothing * smoothing), 0.0);
  return {.phase = phase,
          .heat = temperature * entropy_rate - heating -
                  m.k * laplacian([&](const Vector3& y) { return theta(t, y); }, x),
          .internal = components(rate([&](double s) { return internal(s, x); }) - mobility / m.tau * lag)};
}

Problem ManufacturedSolution::problem(int n, const std::string& misstated) const {
  Changes changes = law_options();
  if (!misstated.empty()) std::get<OptionValues::Numbers>(changes.at(misstated))[0] *= 1.1;
  const Box box{choice_.dimension, {2 * n, n, choice_.dimension == 3 ? n : 1}, size};
  Problem problem{.law = make_law(choice_.law, changes), .box = box, .inertia = choice_.inertia};
  problem.thermal = {.initial = ambient, .ambient = PiecewiseLinear(ambient)};
  for (int face = 1; face < 2 * choice_.dimension && !choice_.uniform; ++face) {
    const auto& ends = phases[face / 2];
    set_exchange(problem, Region::face(face), "convection",
                 m.k * (ends[1] - ends[0]) / size[face / 2] * std::abs(std::tan(ends[face % 2])));
  }
  if (!choice_.uniform) set_exchange(problem, Region::face(0), "temperature", ambient);
  EndLoad().apply_to(problem);

  if (choice_.finite) {
    problem.kinematics = Kinematics::finite;
    for (const auto& kind : condition_kinds()) {
      if (!kind.is_motion() || !kind.exists_in(choice_.dimension)) continue;
      const double share = kind.makes_plate() ? 1 : 0;
      add_named(
          problem,
          {{Region::face(0), kind,
            PiecewiseLinear({0, duration}, {share * turn(0)[kind.axis], share * turn(duration)[kind.axis]}),
            "grip"}});
    }
  }

  // Newton's method asks for the same values again and again.
  problem.sources = [this, box, known = std::map<Vector3, Sources>(), known_time = -1.0](
                        double t, const Vector3& x) mutable {
    if (std::exchange(known_time, t) != t) known.clear();
    if (const auto found = known.find(x); found != known.end()) return found->second;
    const bool is_node = std::abs(std::remainder(x[0] / box.spacing(0), 1)) < 0.25;
    return known[x] = is_node     ? Sources{.force = force(box, t, x)}
                      : is_paper_ ? paper_sources(t, x)
                                  : memory_sources(t, x);
  };
  return problem;
}

void ManufacturedSolution::fill(const Box& box, double t, Fields& fields) const {
  for (Field& field : fields) {
    field.block.for_each([&](const Index& at) {
      const Vector3 x = field.centering == Centering::node ? box.node_position(at) : box.cell_centre(at);
      std::array<double, 6> values{};
      if (field.name == "phi") values[0] = phi(t, x);
      if (field.name == "theta") values[0] = theta(t, x);
      if (field.name == "internal") values = components(internal(t, x));
      if (field.name == "stress") values = components(stress(t, x));
      if (field.name == "strain") values = components(strain(t, x));
      for (int c = 0; c < field.components; ++c) {
        if (field.name == "u") values[c] = whole_u(c, t, x);
        if (field.name == "velocity")
          values[c] = derivative([&](double s) { return whole_u(c, s, x); }, t, dt);
        field.at(at, c) = values[c];
      }
    });
  }
}

}  // namespace smaphase::testing
