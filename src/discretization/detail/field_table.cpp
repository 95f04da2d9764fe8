#include "smaphase/discretization/detail/field_table.hpp"

#include <cmath>

#include "smaphase/material/law.hpp"

namespace smaphase::detail {
namespace {

// φ has the tightest tolerance: in wells it grows exponentially from about β, so an early error shifts the
// whole transformation.
std::vector<FieldSpec> shared_fields(const Problem& problem) {
  using enum FieldKind;
  using enum FieldShape;
  const MaterialConstants& material = problem.law->constants();
  const InternalTensor internal = problem.law->internal_tensor();
  constexpr double wave_tolerance = 3;
  constexpr double shape_tolerance = 20;
  std::vector<FieldSpec> fields{{.name = "u",
                                 .unit = "m",
                                 .shape = vector,
                                 .kind = problem.inertia ? local : algebraic,
                                 .scale = strain_scale * problem.box.size[0],
                                 .tolerance = problem.inertia ? wave_tolerance : shape_tolerance}};
  if (problem.inertia)
    fields.push_back({.name = "velocity",
                      .unit = "m/s",
                      .shape = vector,
                      .scale = strain_scale * std::sqrt(modulus_scale(*problem.law) / material.rho),
                      .tolerance = wave_tolerance});
  fields.push_back({.name = "phi", .unit = "1", .kind = diffusing});
  fields.push_back({.name = "theta",
                    .unit = "K",
                    .kind = problem.thermal.isothermal ? algebraic : diffusing,
                    .scale = 30,
                    .tolerance = 4,
                    .origin = problem.thermal.initial});
  fields.push_back({.name = "internal",
                    .unit = internal.unit,
                    .shape = tensor,
                    .scale = internal.scale,
                    .tolerance = internal.rate_time > 0 ? 50.0 : 10.0,
                    .rate_time = internal.rate_time,
                    .is_traceless = internal.is_traceless});
  return fields;
}

/// Its scale depends on the part's resistance, so System sets it.
std::vector<FieldSpec> electric_fields(const Problem& problem) {
  if (!problem.has_circuit()) return {};
  return {{.name = "potential", .unit = "V", .kind = FieldKind::algebraic, .tolerance = 50}};
}

}  // namespace

double modulus_scale(const Law& law) {
  return 1 / std::sqrt(law.constants().lambda_a * law.constants().lambda_m);
}

FieldTable::FieldTable(const Problem& problem) {
  for (const auto& specs : {shared_fields(problem), problem.law->own_fields(), electric_fields(problem)})
    for (const FieldSpec& spec : specs) {
      auto& fields = spec.kind == FieldKind::fixed ? fixed : unknown;
      fields.push_back({spec, size_of(fields), spec.components(problem.box.dimension)});
    }
}

const PlacedField& FieldTable::field_of(int unknown_number) const {
  return *std::find_if(unknown.begin(), unknown.end(),
                       [&](const PlacedField& field) { return unknown_number < field.first + field.size; });
}

}  // namespace smaphase::detail
