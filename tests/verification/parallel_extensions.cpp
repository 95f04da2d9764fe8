// What a contributor can add without touching the solver: a law's own diffusing field, and kinds of
// condition. Each is checked against a closed form.
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "smaphase/discretization/field.hpp"
#include "support/problems.hpp"

BOOST_AUTO_TEST_SUITE(parallel_extensions)

using namespace smaphase;
using namespace smaphase::testing;
using boost::test_tools::tolerance;

namespace {

constexpr double bar_length = 2e-3;
constexpr double side = 0.5e-3;
constexpr double first_temperature = 600;
constexpr double solute_diffusivity = 4e-7;
constexpr double solute_lifetime = 3;

/// An insulated bar on a roller, pulled by `stress` at time 1.
Problem bar(int dimension, double stress = 0) {
  Problem problem{.law = make_law("solute", {{"sma_diffusivity", number(solute_diffusivity)},
                                             {"sma_lifetime", number(solute_lifetime)}}),
                  .box = {dimension, {40, 3, dimension == 2 ? 1 : 3}, {bar_length, side, side}},
                  .thermal = {.initial = first_temperature, .ambient = PiecewiseLinear(300)}};
  EndLoad{.grip = Grip::roller, .load = PiecewiseLinear({0, 1}, {0, stress})}.apply_to(problem);
  return problem;
}

/// The history's row at time 1, with a condition of this kind on the face xmax.
Record last_record(Problem problem, const ConditionSpec& kind, double value) {
  problem.conditions.push_back({Region::face(1), kind, PiecewiseLinear(value), "", Columns::none});
  const SolverOptions options("-ts_atol 1e-6");
  System system(PETSC_COMM_WORLD, problem);
  return integrate(system, system.create_vector(), 1).history.back();
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_field_of_the_law_diffuses) {
  constexpr double wave_number = std::numbers::pi / bar_length;
  const double left = std::exp(-solute_diffusivity * wave_number * wave_number - 1 / solute_lifetime);
  for (const int dimension : {2, 3}) {
    System system(PETSC_COMM_WORLD, bar(dimension));
    const auto wave = [](const Index& cell) {
      return std::cos(wave_number * bar_length * (cell[0] + 0.5) / 40);
    };
    Fields fields = rest_fields(system);
    Field& first = field_named(fields, "solute");
    first.for_each([&](const Index& cell) { first.at(cell) = wave(cell); });
    const auto state = state_from(system, fields);
    const SolverOptions options("-ts_atol 1e-6");
    integrate(system, state, 1);

    fields = state_fields(system, state);
    const Field& last = field_named(fields, "solute");
    last.for_each(
        [&](const Index& cell) { BOOST_TEST(last.at(cell) == left * wave(cell), tolerance(2e-3)); });
  }
}

BOOST_AUTO_TEST_CASE(the_ledger_books_the_work_of_such_a_field) {
  System system(PETSC_COMM_WORLD, bar(2, 100e6));
  Fields fields = rest_fields(system);
  std::ranges::fill(field_named(fields, "solute").values, 1);
  const SolverOptions options("-ts_atol 1e-6");
  const Record last = integrate(system, state_from(system, fields), 1).history.back();
  BOOST_TEST(last.dirac_heat > 0.05 * last.stored);
  BOOST_TEST(std::abs(last.imbalance) < 1e-4 * last.stored);
}

BOOST_AUTO_TEST_CASE(a_flux_warms_the_bar_by_the_heat_that_it_brings) {
  const ConditionSpec flux{.names = {"flux"},
                           .physics = Physics::thermal,
                           .type = ConditionType::neumann,
                           .film = [](double value, double, double) { return Film{.inflow = value}; }};
  for (const int dimension : {2, 3}) {
    const Problem problem = bar(dimension);
    BOOST_TEST(last_record(problem, flux, 1e4).theta - first_temperature ==
                   1e4 / (problem.law->constants().c * bar_length),
               tolerance(1e-4));
  }
}

BOOST_AUTO_TEST_CASE(a_film_may_depend_on_the_temperature) {
  static constexpr double stefan_boltzmann = 5.670e-8;
  const ConditionSpec radiation{.names = {"emissivity"},
                                .physics = Physics::thermal,
                                .type = ConditionType::robin,
                                .film = [](double value, double theta, double) {
                                  return Film{value * stefan_boltzmann * std::pow(theta, 3), 0};
                                }};
  // The bar conducts so well that it has nearly one temperature, with cLθ̇ = −εσθ⁴.
  const Problem problem = bar(2);
  const double rate = 0.1 * stefan_boltzmann / (problem.law->constants().c * bar_length);
  const double expected = std::pow(std::pow(first_temperature, -3) + 3 * rate, -1.0 / 3);
  BOOST_TEST(first_temperature - last_record(problem, radiation, 0.1).theta == first_temperature - expected,
             tolerance(2e-3));
}

BOOST_AUTO_TEST_CASE(a_force_may_depend_on_the_displacement) {
  const ConditionSpec cubic_spring{.names = {"cubic"},
                                   .physics = Physics::mechanical,
                                   .type = ConditionType::robin,
                                   .unit_force = [](const LoadedNode& node) {
                                     auto u = node.displacement[0];
                                     return -(u * u * u) * unit_vector(0);
                                   }};
  // At this strain the spring and the bar each carry half of the load.
  constexpr double strain = 2e-3;
  for (const int dimension : {2, 3}) {
    const double stress = strain / make_law("solute")->constants().lambda_a;
    const double stiffness = stress * side * side / std::pow(strain * bar_length, 3);
    BOOST_TEST(last_record(bar(dimension, 2 * stress), cubic_spring, stiffness).strain_xx == strain,
               tolerance(1e-4));
  }
}

BOOST_AUTO_TEST_SUITE_END()
