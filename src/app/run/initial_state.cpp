#include "smaphase/app/run/initial_state.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/console.hpp"
#include "smaphase/app/options/detail/earlier_run.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/hash.hpp"
#include "smaphase/io/initial_fields.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

double number_or_zero(const OptionValues& values, const std::string& name) {
  return values.has(name) ? values.number(name) : 0;
}

/// An axial component that grows from 0 at the grip to `at_end`.
void set_ramp(const Box& box, Field& field, double at_end) {
  field.block.for_each([&](const Index& at) { field.at(at) = at_end * at[0] / box.cells[0]; });
}

/// Uniform in [-amplitude, amplitude), and a function of the cell's place in the whole grid alone.
void add_noise(const Box& box, Field& field, double amplitude, std::uint64_t seed) {
  const std::uint64_t stream = hash_of(field.name, scrambled(seed));
  field.block.for_each([&](const Index& at) {
    const std::uint64_t bits = scrambled(stream ^ scrambled(box.all_cells().offset(at)));
    field.at(at) += amplitude * (static_cast<double>(bits >> 11) * 0x1p-52 - 1);
  });
}

/// Collective. Another grid's fields mean something only in the same box; a material point's mean the same in
/// any.
void require_same_box(const System& system, const OptionValues& values, const Box& from) {
  const Box& box = system.problem().box;
  if (from.all_cells().size() == 1 || box.all_cells().size() == 1) return;
  const auto size =
      detail::saved_numbers(detail::options_behind_initial_fields(system.comm(), values), "grid_size");
  if (!std::equal(size.begin(), size.end(), box.size.begin(), box.size.end(),
                  [](double theirs, double ours) { return std::abs(theirs - ours) <= 1e-9 * ours; }))
    throw InputError(
        fmt::format("-initial_fields {}: its grid has other cells, so it must be of the same specimen; give "
                    "-grid_size {}",
                    values.word("initial_fields"), fmt::join(size, ",")));
}

/// Collective.
void take_from_file(const System& system, const OptionValues& values, const Field& solid, Fields& fields) {
  const Box& box = system.problem().box;
  const Box from = read_initial_fields(system.comm(), values.word("initial_fields"), box, solid, fields);
  if (from.has_cells_of(box)) return;
  require_same_box(system, values, from);
  Field& tensor = field_named(fields, "internal");
  if (from.dimension < box.dimension && system.problem().law->internal_tensor().is_traceless)
    tensor.block.for_each([&](const Index& at) { tensor.at(at, 2) = -tensor.at(at, 0) - tensor.at(at, 1); });
  say(fmt::format("The initial fields are interpolated from {} cells",
                  fmt::join(from.cells.begin(), from.cells.begin() + from.dimension, " x ")));
}

}  // namespace

Fields initial_fields(const System& system, const OptionValues& values) {
  const Box& box = system.problem().box;
  const Field solid = solid_field(system);
  Fields fields = rest_fields(system);
  Field& phi = field_named(fields, "phi");
  Field& theta = field_named(fields, "theta");

  std::fill(phi.values.begin(), phi.values.end(), number_or_zero(values, "initial_phi"));
  if (system.problem().inertia) {
    set_ramp(box, field_named(fields, "u"), number_or_zero(values, "initial_strain") * box.size[0]);
    set_ramp(box, field_named(fields, "velocity"), number_or_zero(values, "initial_velocity"));
  }
  if (values.has("initial_fields")) take_from_file(system, values, solid, fields);

  const auto seed = static_cast<std::uint64_t>(number_or_zero(values, "initial_seed"));
  if (const double amplitude = number_or_zero(values, "initial_phi_noise"); amplitude > 0) {
    add_noise(box, phi, amplitude, seed);
    for (double& value : phi.values) value = std::clamp(value, 0.0, 1.0);
  }
  if (const double amplitude = number_or_zero(values, "initial_theta_noise"); amplitude > 0) {
    petsc::fail_together(system.comm(), [&] {
      theta.block.for_each([&](const Index& at) {
        if (solid.at(at) != 0 && theta.at(at) <= amplitude)
          throw InputError(fmt::format("-initial_theta_noise {} K would take {} K below absolute zero",
                                       amplitude, theta.at(at)));
      });
    });
    add_noise(box, theta, amplitude, seed);
  }
  return fields;
}

}  // namespace smaphase
