#include "smaphase/app/run/initial_state.hpp"

#include <fmt/format.h>

#include "smaphase/app/run/initial_file.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/hash.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

double number_or_zero(const OptionValues& values, const std::string& name) {
  return values.has(name) ? values.number(name) : 0;
}

/// An axial component that grows from 0 at the grip to `at_end`.
void set_ramp(const Box& box, Field& field, double at_end) {
  field.for_each([&](const Index& at) {
    field.at(at) =
        box.lines[0].empty() ? at_end * at[0] / box.cells[0] : at_end * box.lines[0][at[0]] / box.size[0];
  });
}

/// Uniform in [-amplitude, amplitude), and a function of the cell's place in the whole grid alone.
void add_noise(const Box& box, Field& field, double amplitude, std::uint64_t seed) {
  const std::uint64_t stream = hash_of(field.name, scrambled(seed));
  field.for_each([&](const Index& at) {
    const std::uint64_t bits = scrambled(stream ^ scrambled(box.all_cells().offset(at)));
    field.at(at) += amplitude * (static_cast<double>(bits >> 11) * 0x1p-52 - 1);
  });
}

/// Collective.
void add_theta_noise(const System& system, const Field& solid, Field& theta, double amplitude,
                     std::uint64_t seed) {
  petsc::fail_together(system.comm(), [&] {
    theta.for_each([&](const Index& at) {
      if (solid.at(at) != 0 && theta.at(at) <= amplitude)
        throw InputError(fmt::format("-initial_theta_noise {} K would take {} K below absolute zero",
                                     amplitude, theta.at(at)));
    });
  });
  add_noise(system.problem().box, theta, amplitude, seed);
}

}  // namespace

Fields initial_fields(const System& system, const OptionValues& values) {
  const Box& box = system.problem().box;
  const Field solid = solid_field(system);
  Fields fields = rest_fields(system);
  for (Field& field : fixed_fields(system)) fields.push_back(std::move(field));
  Field& phi = field_named(fields, "phi");

  std::fill(phi.values.begin(), phi.values.end(), number_or_zero(values, "initial_phi"));
  if (system.problem().inertia) {
    set_ramp(box, field_named(fields, "u"), number_or_zero(values, "initial_strain") * box.size[0]);
    set_ramp(box, field_named(fields, "velocity"), number_or_zero(values, "initial_velocity"));
  }
  InitialFile file;
  if (values.has("initial_fields")) file = take_from_file(system, values, solid, fields);

  // Only a result's displacement tells which loads its state was under.
  if (!file.is_result && !system.problem().inertia) std::ranges::fill(field_named(fields, "u").values, 0);

  const auto seed = static_cast<std::uint64_t>(number_or_zero(values, "initial_seed"));
  // A result's θ_A has its grains already.
  if (const double deviation = number_or_zero(values, "sma_grain_scatter");
      deviation > 0 && !(file.is_result && file.has("theta_a"))) {
    Grains{values.number("sma_grain_size"), seed}.scatter(box, deviation, field_named(fields, "theta_a"));
    require_within_bounds(system, solid, fields, fmt::format("-sma_grain_scatter {}", deviation));
  }
  if (const double amplitude = number_or_zero(values, "initial_theta_noise"); amplitude > 0)
    add_theta_noise(system, solid, field_named(fields, "theta"), amplitude, seed);
  if (!values.has("initial_phi") && !file.has("phi")) set_phi_at_rest(system, fields);
  const double amplitude = number_or_zero(values, "initial_phi_noise");
  if (amplitude > 0) add_noise(box, phi, amplitude, seed);
  if (amplitude > 0 || system.problem().law->traits().phase_energy.has_obstacle)
    for (double& value : phi.values) value = std::clamp(value, 0.0, 1.0);
  return fields;
}

}  // namespace smaphase
