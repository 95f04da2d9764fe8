#include "smaphase/app/run/initial_state.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>
#include <numbers>

#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/hash.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/initial_fields.hpp"
#include "smaphase/io/results/resampling.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Collective. Throws InputError unless fields from another grid are of the same box. Material points are
/// exempt, and so are cut parts, whose box depends on the grid: there the solid must be in the same place.
void require_same_box(const System& system, const OptionValues& values, const Box& from) {
  const Box& box = system.problem().box;
  if (from.all_cells().size() == 1 || box.all_cells().size() == 1) return;
  const bool has_own_lines = from.is_graded();
  if (has_own_lines && system.problem().surface) return;
  const auto size = has_own_lines
                        ? std::vector(from.size.begin(), from.size.end())
                        : saved_numbers(options_behind_initial_fields(system.comm(), values), "grid_size");
  if (!std::equal(size.begin(), size.end(), box.size.begin(), box.size.end(),
                  [](double theirs, double ours) { return std::abs(theirs - ours) <= 1e-9 * ours; }))
    throw InputError(
        fmt::format("-initial_fields {}: its grid has other cells, so it must be of the same specimen; give "
                    "-grid_size {}",
                    values.word("initial_fields"), fmt::join(size, ",")));
}

void adapt_from_other_grid(const System& system, const Box& from, Fields& fields) {
  for (const auto& spec : system.unknowns().fields) {
    if (!spec.is_traceless || from.dimension >= system.problem().box.dimension) continue;
    Field& tensor = field_named(fields, spec.name);
    tensor.for_each([&](const Index& at) { tensor.at(at, 2) = -tensor.at(at, 0) - tensor.at(at, 1); });
  }
  say(fmt::format("The initial fields are interpolated from {} cells",
                  counts_text(from.cells, from.dimension)));
}

/// Collective. Shifts a result's θ_A field to this run's -sma_theta_a: only its local deviations are state.
void move_to_own_theta_a(const System& system, const OptionValues& values, Field& theta_a) {
  const auto theirs = saved_numbers(options_behind_initial_fields(system.comm(), values), "sma_theta_a");
  const double ours = system.material().theta_a;
  if (theirs.empty() || std::abs(ours - theirs[0]) < 1e-9 * ours) return;
  for (double& value : theta_a.values) value += ours - theirs[0];
  say(fmt::format("The initial fields' theta_a is moved by {:+.4g} K, from their -sma_theta_a to this run's",
                  ours - theirs[0]));
}

/// Collective.
void judge_theta_a(const System& system, const OptionValues& values, const Field& solid, const Field& theta_a,
                   const std::string& option) {
  constexpr double lowest_usual = 150;
  double lowest = lowest_usual;
  double highest = 0;
  solid.for_each([&](const Index& at) {
    if (solid.at(at) == 0) return;
    lowest = std::min(lowest, theta_a.at(at));
    highest = std::max(highest, theta_a.at(at));
  });
  lowest = petsc::reduced(system.comm(), lowest, MPI_MIN);
  highest = petsc::reduced(system.comm(), highest, MPI_MAX);
  if (lowest < lowest_usual)
    warn(fmt::format("{}: its theta_a is as low as {:g} K; it must be in kelvin, and no difference", option,
                     lowest));
  const auto cause = why_too_cold(values, system.problem(), highest - system.material().theta_a);
  if (cause && values.has("sma_card") && !why_too_cold(values, system.problem()))
    throw InputError(fmt::format(
        "{}: where its theta_a is highest, {}; give one, such as -sma_sigma_r 100MPa", option, *cause));
}

/// Collective. Only a checkpoint on the same grid has the displacements of both sides of a narrow gap. If
/// that gap is open, one value for both tears the cells beside it.
void refuse_torn_cells(const System& system, const Fields& fields, const std::string& option) {
  const auto part = system.lattice().solid_cells();
  if (!part || part->corner_copies.empty()) return;
  const Field strain = tensor_fields(system, state_from(system, fields), false)[1];
  std::array<double, 2> largest{1e-4, 0};  // away from the gaps, and beside them
  strain.for_each([&](const Index& cell) {
    double& own = largest[part->corner_copies.contains(cell) ? 1 : 0];
    for (int c = 0; c < strain.components && !part->is_sliver(cell); ++c)
      own = std::max(own, std::abs(strain.at(cell, c)));
  });
  petsc::reduce(system.comm(), largest, MPI_MAX);
  if (largest[1] > 3 * largest[0])
    throw InputError(option +
                     ": it has one displacement for both sides of a narrow gap that has opened; give the "
                     "checkpoint.h5 of a run on this grid");
}

void warn_of_unused_fields(const InitialFile& file, const Fields& fields, const std::string& option) {
  for (const auto& name : file.arrays)
    if (is_among(name, "theta_a plastic_strain plastic_flow training") &&
        std::ranges::find(fields, name, &Field::name) == fields.end())
      warn(fmt::format("{}: its {} is left out, as this run's law and constants have no such field", option,
                       name));
}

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

/// A grain's random number `which`, uniform in (0, 1).
double uniform(std::uint64_t grain, std::uint64_t which) {
  return (static_cast<double>(scrambled(grain + which) >> 12) + 0.5) * 0x1p-52;
}

/// A normal deviate by Box-Muller, since the standard library's distributions differ between compilers.
double normal(std::uint64_t grain) {
  return std::sqrt(-2 * std::log(uniform(grain, 3))) * std::cos(2 * std::numbers::pi * uniform(grain, 4));
}

/// The hash of the grain at `position`, given in grain sizes. Each Voronoi point stays near the middle of its
/// cube, so only the adjacent cubes need searching.
std::uint64_t grain_at(const Vector3& position, int dimension, std::uint64_t stream) {
  constexpr double jitter = 0.7;
  const int depth = dimension == 3 ? 1 : 0;
  double least = std::numeric_limits<double>::infinity();
  std::uint64_t nearest = 0;
  IndexBox{{-1, -1, -depth}, {2, 2, 1 + depth}}.for_each([&](const Index& step) {
    Vector3 corner{};
    std::uint64_t grain = stream;
    for (int axis = 0; axis < dimension; ++axis) {
      corner[axis] = std::floor(position[axis]) + step[axis];
      grain = scrambled(grain ^ static_cast<std::uint64_t>(corner[axis] + 1));
    }
    double square = 0;
    for (int axis = 0; axis < dimension; ++axis)
      square += std::pow(corner[axis] + 0.5 + jitter * (uniform(grain, axis) - 0.5) - position[axis], 2);
    if (square >= least) return;
    least = square;
    nearest = grain;
  });
  return nearest;
}

}  // namespace

InitialFile take_from_file(const System& system, const OptionValues& values, const Field& solid,
                           Fields& fields) {
  const Box& box = system.problem().box;
  const std::string path = values.word("initial_fields");
  const Box from = read_initial_fields(system.comm(), path, box, solid, fields);
  if (!is_same_grid(from, box)) {
    require_same_box(system, values, from);
    adapt_from_other_grid(system, from, fields);
  }
  InitialFile file;
  petsc::fail_together(system.comm(), [&] {
    if (petsc::rank_of(system.comm()) == 0)
      file = {arrays_in_initial_fields(path), !options_in_result_file(path).empty()};
  });
  file = {petsc::broadcast(system.comm(), file.arrays), petsc::broadcast(system.comm(), file.is_result)};
  const std::string option = "-initial_fields " + path;
  const auto theta_a = std::ranges::find(fields, "theta_a", &Field::name);
  const bool takes_theta_a = theta_a != fields.end() && file.has("theta_a");
  if (takes_theta_a && file.is_result) move_to_own_theta_a(system, values, *theta_a);
  require_within_bounds(system, solid, fields, option);
  if (file.is_result) refuse_torn_cells(system, fields, option);
  warn_of_unused_fields(file, fields, option);
  if (takes_theta_a) judge_theta_a(system, values, solid, *theta_a, option);
  return file;
}

void require_within_bounds(const System& system, const Field& solid, const Fields& fields,
                           const std::string& cause) {
  petsc::fail_together(system.comm(), [&] {
    for (const FieldSpec& spec : system.problem().law->traits().own_fields) {
      const Field& field = field_named(fields, spec.name);
      solid.for_each([&](const Index& at) {
        if (solid.at(at) == 0 || spec.bounds.contains(field.at(at))) return;
        throw InputError(fmt::format("{}: {}[{}] is {:g}, but must be {}", cause, spec.name,
                                     fmt::join(at.rend() - system.problem().box.dimension, at.rend(), ", "),
                                     field.at(at), bounds_text(spec.bounds)));
      });
    }
  });
}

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

  // Without inertia, keep u only from a result file, where it tells which loads the state was under.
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

void Grains::scatter(const Box& box, double deviation, Field& field) const {
  const std::uint64_t stream = hash_of(field.name, scrambled(seed));
  field.for_each([&](const Index& cell) {
    Vector3 position = box.cell_centre(cell);
    for (int axis = 0; axis < 3; ++axis) position[axis] = (position[axis] - box.origin[axis]) / size;
    field.at(cell) += deviation * normal(grain_at(position, box.dimension, stream));
  });
}

}  // namespace smaphase
