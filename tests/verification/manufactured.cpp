#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "smaphase/discretization/field.hpp"
#include "support/manufactured_solution.hpp"

BOOST_AUTO_TEST_SUITE(manufactured)

using namespace smaphase;
using namespace smaphase::testing;

namespace {

using Errors = std::map<std::string, double>;

/// Fixed steps. PETSc starts every method with a step of first order, which would cap the observed order at
/// two. So `ramps` corners of the (zero) load grade the first step, each `growth` times the one before.
struct Stepping {
  std::string method;
  int steps;
  int ramps = 1;
  double growth = 1e3;
};

/// For each field, the rms error at the end over the rms of the exact change since the start.
Errors solve(const ManufacturedSolution& exact, Problem problem, const Stepping& stepping) {
  const double step = ManufacturedSolution::duration / stepping.steps;
  std::vector<double> corners{0};
  for (int ramp = stepping.ramps; ramp > 0; --ramp) corners.push_back(step / std::pow(stepping.growth, ramp));
  corners.insert(corners.end(), {step, ManufacturedSolution::duration});
  problem.thermal.ambient =
      PiecewiseLinear(corners, std::vector<double>(corners.size(), problem.thermal.initial));
  const SolverOptions options(
      fmt::format("{} -ts_adapt_type none -ts_dt {} -ts_atol 1e-10", stepping.method, step));
  System system(PETSC_COMM_SELF, problem);
  Fields initial = rest_fields(system);
  exact.fill(problem.box, 0, initial);
  const auto state = state_from(system, initial);
  integrate(system, state, ManufacturedSolution::duration);

  const Fields computed = output_fields(system, state);
  Fields first = computed;
  Fields last = computed;
  exact.fill(problem.box, 0, first);
  exact.fill(problem.box, ManufacturedSolution::duration, last);
  Errors errors;
  for (std::size_t f = 0; f < computed.size(); ++f) {
    double error = 0;
    double change = 0;
    for (std::size_t n = 0; n < computed[f].values.size(); ++n) {
      error += std::pow(computed[f].values[n] - last[f].values[n], 2);
      change += std::pow(last[f].values[n] - first[f].values[n], 2);
    }
    errors[computed[f].name] = std::sqrt(error / change);
  }
  return errors;
}

double largest(const Errors& errors) {
  double most = 0;
  for (const auto& entry : errors) most = std::max(most, entry.second);
  return most;
}

const Stepping accurate{"-ts_type arkimex -ts_arkimex_type 4", 4};

void check_order_in_space(const ManufacturedSolution::Choice& choice, int coarse) {
  const ManufacturedSolution exact(choice);
  const Errors before = solve(exact, exact.problem(coarse), accurate);
  const Errors after = solve(exact, exact.problem(2 * coarse), accurate);
  for (const auto& [field, error] : after) {
    const double order = std::log2(before.at(field) / error);
    const auto figure = fmt::format("space: {} {}D{}{}, {}: error {:.2e}, order {:.2f}", choice.law,
                                    choice.dimension, choice.inertia ? " with inertia" : "",
                                    choice.finite ? ", finite" : "", field, error, order);
    BOOST_TEST_MESSAGE(figure);
    BOOST_TEST(order > 1.8, figure);
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(second_order_in_plane_stress) {
  for (const char* law : {"paper", "memory"})
    for (const bool inertia : {false, true}) check_order_in_space({law, 2, inertia}, 16);
}

BOOST_AUTO_TEST_CASE(second_order_in_3d) {
  for (const char* law : {"paper", "memory"}) check_order_in_space({law, 3}, 6);
}

BOOST_AUTO_TEST_CASE(second_order_with_finite_kinematics) {
  for (const char* law : {"paper", "memory"}) {
    for (const bool inertia : {false, true})
      check_order_in_space({.law = law, .inertia = inertia, .finite = true}, 12);
    check_order_in_space({.law = law, .dimension = 3, .finite = true}, 5);
  }
}

BOOST_AUTO_TEST_CASE(a_misstated_constant_shows) {
  const ManufacturedSolution exact({"paper", 2, true});
  const Errors plain = solve(exact, exact.problem(16), accurate);
  for (const auto& [option, field] : {std::pair{"sma_kappa", "phi"}, {"sma_k", "theta"}, {"sma_rho", "u"}}) {
    const double growth = solve(exact, exact.problem(16, option), accurate).at(field) / plain.at(field);
    BOOST_TEST_MESSAGE(
        fmt::format("-{} 10 % too large: {:.1f} times the error of {}", option, growth, field));
    BOOST_TEST(growth > 2);
  }
}

BOOST_AUTO_TEST_CASE(order_in_time) {
  // High orders take few steps, to stay clear of the error of the sources, which is about 5e-9. There the
  // fourth order is not yet clean.
  const std::vector<std::pair<Stepping, double>> methods{
      {{"-ts_type bdf -ts_bdf_order 1", 32}, 0.95},       {{"-ts_type bdf -ts_bdf_order 2", 32}, 1.9},
      {{"-ts_type bdf -ts_bdf_order 3", 32}, 2.85},       {{"-ts_type arkimex -ts_arkimex_type 2e", 16}, 1.9},
      {{"-ts_type arkimex -ts_arkimex_type 3", 16}, 2.7}, {{"-ts_type arkimex -ts_arkimex_type 4", 6}, 3.3}};
  for (const char* law : {"paper", "memory"}) {
    for (const bool inertia : {false, true}) {
      const ManufacturedSolution exact({law, 3, inertia, true});
      for (const auto& [coarse, least_order] : methods) {
        const double before = largest(solve(exact, exact.problem(1), {coarse.method, coarse.steps, 16, 1.7}));
        const double after =
            largest(solve(exact, exact.problem(1), {coarse.method, 2 * coarse.steps, 16, 1.7}));
        const double order = std::log2(before / after);
        const auto figure = fmt::format("time: {}{}, {}: error {:.2e}, order {:.2f}", law,
                                        inertia ? " with inertia" : "", coarse.method, after, order);
        BOOST_TEST_MESSAGE(figure);
        BOOST_TEST(order > least_order, figure);
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
