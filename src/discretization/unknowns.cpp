#include "smaphase/discretization/unknowns.hpp"

#include <cmath>

#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

constexpr double steps_per_ramp = 100;

double typical_step(const Problem& problem) {
  std::size_t ramps = 0;
  for (const auto* programme : problem.programmes()) ramps = std::max(ramps, programme->times().size() - 1);
  return ramps > 0 && problem.end_time() > 0
             ? problem.end_time() / (steps_per_ramp * static_cast<double>(ramps))
             : 1;
}

/// Such as phi, u_x or internal_xy.
std::string name_of(const detail::FieldSpec& field, int component, int dimension) {
  const auto letter = [](int axis) { return std::string(1, static_cast<char>('x' + axis)); };
  if (field.shape == detail::FieldShape::scalar) return field.name;
  if (field.shape == detail::FieldShape::vector) return field.name + "_" + letter(component);
  const auto [a, b] = tensor_axes(dimension, component);
  return field.name + "_" + letter(a) + letter(b);
}

}  // namespace

Unknowns::Unknowns(const Problem& problem)
    : velocity(problem.box.dimension),
      phi(problem.inertia ? 2 * velocity : velocity),
      theta(phi + 1),
      internal(phi + 2),
      count(0),
      strain_scale(detail::strain_scale),
      modulus_scale(detail::modulus_scale(*problem.law)),
      table(problem),
      own(internal + tensor_size(problem.box.dimension)),
      potential(detail::size_of(table.unknown) - (problem.has_circuit() ? 1 : 0)) {
  const MaterialConstants& material = problem.law->constants();
  const double step = typical_step(problem);
  const double stress_scale = modulus_scale * strain_scale;
  const auto row_scale = [&](const detail::PlacedField& field) {
    if (field.first < velocity) return problem.box.spacing(0) / stress_scale;
    if (field.first < phi) return 1 / field.scale;
    if (field.first == phi) return 1 / (stress_scale * strain_scale + material.gamma / step);
    if (field.first == theta) return (problem.thermal.isothermal ? 1 : step / material.c) / field.scale;
    return (field.rate_time > 0 ? std::min(field.rate_time, step) : step) / field.scale;
  };
  for (const auto& field : table.unknown)
    for (int component = 0; component < field.size; ++component, ++count) {
      names.push_back(name_of(field, component, problem.box.dimension));
      scales.push_back(field.scale);
      row_scales.push_back(row_scale(field));
    }
}

}  // namespace smaphase
