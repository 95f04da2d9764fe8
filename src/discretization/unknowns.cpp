#include "smaphase/discretization/unknowns.hpp"

#include <cmath>

#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

constexpr double full_strain = 0.035;
constexpr double temperature_scale = 30;
constexpr double steps_per_ramp = 100;

double typical_step(const Problem& problem) {
  const auto ramps =
      std::max(problem.loading.load.times().size(), problem.thermal.ambient.times().size()) - 1;
  return ramps > 0 && problem.end_time() > 0
             ? problem.end_time() / (steps_per_ramp * static_cast<double>(ramps))
             : 1;
}

}  // namespace

Unknowns::Unknowns(const Problem& problem)
    : velocity(problem.box.dimension),
      phi(problem.inertia ? 2 * velocity : velocity),
      theta(phi + 1),
      internal(phi + 2),
      count(internal + tensor_size(problem.box.dimension)),
      strain_scale(full_strain),
      modulus_scale(1 / std::sqrt(problem.law->constants().lambda_a * problem.law->constants().lambda_m)) {
  const Box& box = problem.box;
  const MaterialConstants& material = problem.law->constants();
  const InternalTensor tensor = problem.law->internal_tensor();
  const double step = typical_step(problem);
  const double stress_scale = modulus_scale * strain_scale;
  const double speed = strain_scale * std::sqrt(modulus_scale / material.rho);
  const auto add = [&](const std::string& name, double scale, double row_scale) {
    names.push_back(name);
    scales.push_back(scale);
    row_scales.push_back(row_scale);
  };
  const auto letter = [](int axis) { return std::string(1, static_cast<char>('x' + axis)); };

  for (int axis = 0; axis < box.dimension; ++axis)
    add("u_" + letter(axis), strain_scale * box.size[0], box.spacing(0) / stress_scale);
  for (int axis = 0; axis < phi - velocity; ++axis) add("velocity_" + letter(axis), speed, 1 / speed);
  add("phi", 1, 1 / (stress_scale * strain_scale + material.gamma / step));
  add("theta", temperature_scale, (problem.thermal.isothermal ? 1 : step / material.c) / temperature_scale);
  for (int component = 0; component < tensor_size(box.dimension); ++component) {
    const auto [a, b] = tensor_axes(box.dimension, component);
    add("internal_" + letter(a) + letter(b), tensor.scale,
        (tensor.rate_time > 0 ? std::min(tensor.rate_time, step) : step) / tensor.scale);
  }
}

}  // namespace smaphase
