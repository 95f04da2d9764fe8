#include <algorithm>
#include <cmath>

#include "smaphase/discretization/conditions/condition.hpp"

namespace smaphase {
namespace {

constexpr double gravity = 9.80665;
constexpr double pressure = 101325;
constexpr double gas_constant = 287.05;
constexpr double specific_heat = 1007;
constexpr double prandtl = 0.71;
/// 0.387/(1 + (0.559/Pr)^(9/16))^(8/27)
const double buoyancy_factor = 0.387 / std::pow(1 + std::pow(0.559 / prandtl, 9.0 / 16), 8.0 / 27);

/// By Sutherland's law.
double conductivity_of_air(double temperature) {
  const double ratio = temperature / 273;
  return 0.0241 * ratio * std::sqrt(ratio) * (273 + 194) / (temperature + 194);
}

/// The convection of a horizontal wire in still air at one atmosphere, by the correlation of Churchill and
/// Chu (1975). It leaves out radiation.
Film natural_convection(double diameter, double surface_temperature, double air_temperature) {
  constexpr double coldest_film = 50;  // an iterate of Newton's method may be anywhere
  const double film = std::max((surface_temperature + air_temperature) / 2, coldest_film);
  const double conductivity = conductivity_of_air(film);
  const double diffusivity = conductivity * gas_constant * film / (pressure * specific_heat);
  const double rayleigh = gravity * std::abs(surface_temperature - air_temperature) * diameter * diameter *
                          diameter / (film * prandtl * diffusivity * diffusivity);
  // The correlation holds for Rayleigh numbers over 1e-5.
  const double root = 0.6 + buoyancy_factor * std::cbrt(std::sqrt(rayleigh));
  return {root * root * conductivity / diameter};
}

}  // namespace

/// The row of this condition in the table. The condition's value is the wire's diameter.
ConditionSpec still_air() {
  return {.names = {"still_air"},
          .unit = "m",
          .physics = Physics::thermal,
          .type = ConditionType::robin,
          .film = natural_convection};
}

}  // namespace smaphase
