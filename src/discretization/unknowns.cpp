#include "smaphase/discretization/unknowns.hpp"

#include <algorithm>
#include <cmath>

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
std::string name_of(const FieldSpec& field, int component, int dimension) {
  const auto letter = [](int axis) { return std::string(1, static_cast<char>('x' + axis)); };
  if (field.shape == FieldShape::scalar) return field.name;
  if (field.shape == FieldShape::vector) return field.name + "_" + letter(component);
  const auto [a, b] = tensor_axes(dimension, component);
  return field.name + "_" + letter(a) + letter(b);
}

}  // namespace

Unknowns::Unknowns(const Problem& problem)
    : modulus_scale(1 / std::sqrt(problem.law->constants().lambda_a * problem.law->constants().lambda_m)) {
  using enum FieldShape;
  constexpr double wave_tolerance = 3;
  constexpr double shape_tolerance = 20;
  const MaterialConstants& material = problem.law->constants();
  const InternalTensor& tensor_spec = problem.law->traits().internal_tensor;
  const double step = typical_step(problem);
  const double stress_scale = modulus_scale * strain_scale;

  // Returns the field's first unknown. Unless it is given, a row's scale is that of an equation for the rate.
  const auto declare = [&](const FieldSpec& spec, double row_scale = 0) {
    auto& list = spec.kind == FieldKind::fixed ? fixed : fields;
    const PlacedField& field =
        list.emplace_back(PlacedField{spec, size_of(list), spec.components(problem.box.dimension)});
    if (spec.kind == FieldKind::diffusing) diffusing.push_back(field);
    if (row_scale == 0)
      row_scale =
          (spec.rate_time > 0 ? std::min(spec.rate_time, step) : step) / spec.rate_factor / spec.scale;
    for (int component = 0; component < field.size && spec.kind != FieldKind::fixed; ++component) {
      names.push_back(name_of(spec, component, problem.box.dimension));
      scales.push_back(spec.scale);
      row_scales.push_back(row_scale);
    }
    return field.first;
  };

  declare({.name = "u",
           .unit = "m",
           .shape = vector,
           .kind = problem.inertia ? FieldKind::local : FieldKind::algebraic,
           .scale = strain_scale * problem.box.size[0],
           .tolerance = problem.inertia ? wave_tolerance : shape_tolerance},
          problem.box.spacing(0) / stress_scale);
  velocity = size_of(fields);
  if (const double speed = strain_scale * std::sqrt(modulus_scale / material.rho); problem.inertia)
    declare({.name = "velocity", .unit = "m/s", .shape = vector, .scale = speed, .tolerance = wave_tolerance},
            1 / speed);

  // φ has the tightest tolerance: in wells it grows exponentially from about β, amplifying early errors.
  cell_begin = phi = declare({.name = "phi",
                              .unit = "1",
                              .kind = FieldKind::diffusing,
                              .diffusivity = material.kappa,
                              .gradient_energy = material.kappa,
                              .rate_factor = material.gamma},
                             1 / (stress_scale * strain_scale + material.gamma / step));
  constexpr double theta_scale = 30;
  const bool isothermal = problem.thermal.isothermal;
  theta = declare({.name = "theta",
                   .unit = "K",
                   .kind = isothermal ? FieldKind::algebraic : FieldKind::diffusing,
                   .scale = theta_scale,
                   .tolerance = 4,
                   .origin = problem.thermal.initial,
                   .diffusivity = isothermal ? 0 : material.k,
                   .rate_factor = material.c},
                  isothermal ? 1 / theta_scale : 0);
  internal = declare({.name = "internal",
                      .unit = tensor_spec.unit,
                      .shape = tensor,
                      .scale = tensor_spec.scale,
                      .tolerance = tensor_spec.rate_time > 0 ? 50.0 : 10.0,
                      .rate_time = tensor_spec.rate_time,
                      .is_traceless = tensor_spec.is_traceless});
  own = size_of(fields);
  for (const FieldSpec& spec : problem.law->traits().own_fields) declare(spec);
  cell_end = potential = size_of(fields);

  // Its scales depend on the part's resistance, so System sets them.
  if (problem.has_circuit())
    declare({.name = "potential", .unit = "V", .kind = FieldKind::algebraic, .tolerance = 50});
  count = size_of(fields);
}

const PlacedField& Unknowns::field_of(int unknown) const {
  return *std::ranges::find_if(fields,
                               [&](const PlacedField& field) { return unknown < field.first + field.size; });
}

}  // namespace smaphase
