#pragma once

namespace smaphase::detail {

/// h in W/(m² K) of a horizontal wire in still air at one atmosphere, by the correlation of Churchill and Chu
/// (1975). It leaves out radiation.
double still_air_convection(double diameter, double surface_temperature, double air_temperature);

}  // namespace smaphase::detail
