#include "smaphase/solver/time/tolerances.hpp"

#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/solver/time/accuracy.hpp"

namespace smaphase {

void keep_between_ends(const System& system, Vec start, Vec stage) {
  if (system.problem().sources) return;  // they can push φ anywhere
  const petsc::ReadView before(start);
  const petsc::WriteView values(stage);
  for (std::size_t entry = system.unknowns().phi; entry < values.size(); entry += system.unknowns().count)
    values[entry] = std::clamp(values[entry], std::min(before[entry], 0.0), std::max(before[entry], 1.0));
}

namespace {

constexpr double displacement_factor = 50;
constexpr double pilot_looseness = 30;
constexpr double least_level = 0.01;

// Near 0 and 1, the tolerance of φ is at most a share of its distance from them.
constexpr double share_per_tolerance = 300;
constexpr double most_share = 0.01;
constexpr double rounding = 1e-14;

constexpr double ignored = std::numeric_limits<double>::infinity();
constexpr double ignored_by_petsc = 1e100;

/// About the elastic strain that a unit of a condition brings.
double strain_per_unit(const System& system, Action action, const Patch& patch) {
  using enum Action;
  const double span = system.problem().box.size[0];
  const double modulus = system.unknowns().modulus_scale;
  const double area = patch.area > 0 ? patch.area : system.solid_volume() / span;
  const double radius = action == twist || action == torque ? std::sqrt(patch.polar_moment)
                                                            : length(patch.high - patch.low) / 2;
  if (action == displacement) return 1 / span;
  if (action == force) return 1 / (area * modulus);
  if (action == pressure || action == traction) return 1 / modulus;
  if (action == rotation || action == twist) return radius / span;
  return action == moment || action == torque ? 1 / (area * radius * modulus) : 0;
}

/// Collective. The elastic strain that the load or the initial motion brings, over the strain scale.
/// Waves are resolved relative to it, however weak they are.
double wave_amplitude(const System& system, Vec state) {
  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  double strain = 0;
  for (int number = 0; const auto& condition : system.supports().conditions()) {
    const double per_unit =
        strain_per_unit(system, condition.kind.action, system.supports().patch_of(number++));
    for (const double value : condition.history.values())
      strain = std::max(strain, std::abs(value) * per_unit);
  }
  for (const double acceleration : problem.body_force)
    strain = std::max(strain, std::abs(acceleration) * system.material().rho * problem.box.size[0] /
                                  unknowns.modulus_scale);

  double amplitude = strain / strain_scale;
  const petsc::ReadView values(state);
  for (std::size_t entry = 0; entry < values.size(); ++entry)
    if (static_cast<int>(entry % unknowns.count) < unknowns.cell_begin)
      amplitude = std::max(amplitude, std::abs(values[entry]));
  amplitude = petsc::reduced(system.comm(), amplitude, MPI_MAX);
  return amplitude > 0 ? std::min(amplitude, 1.0) : 1;
}

/// Collective. The conductance to the surroundings over the heat capacity.
double cooling_rate_of(const System& system) {
  Pack sum{};
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    sum += load(system.geometry().volume() + at) * load(system.heat_exchange().conductance() + at);
  });
  return petsc::reduced(system.comm(), sum_of(sum)) * system.problem().box.cell_volume() /
         (system.solid_volume() * system.material().c);
}

/// Adds up each field's squares over this rank's nodes.
void add_squares(Vec vector, std::span<double> sums) {
  const petsc::ReadView values(vector);
  // One block of pack_width nodes is a whole number of packs, whose lanes keep their fields.
  const std::size_t block = sums.size() * pack_width;
  const std::size_t in_blocks = values.size() / block * block;
  for (std::size_t node = in_blocks; node < values.size(); node += sums.size())
    for (std::size_t field = 0; field < sums.size(); ++field)
      sums[field] += values[node + field] * values[node + field];
  if (in_blocks == 0) return;
  std::vector<Pack> packs(sums.size());
  for (std::size_t at = 0; at < in_blocks;) {
    for (Pack& pack : packs) {
      pack += load(&values[at]) * load(&values[at]);
      at += pack_width;
    }
  }
  for (std::size_t lane = 0; lane < block; ++lane)
    sums[lane % sums.size()] += packs[lane / pack_width][lane % pack_width];
}

}  // namespace

double solid_count(const System& system) {
  const auto solid = system.lattice().solid_cells();
  return solid ? static_cast<double>(solid->cells.size())
               : system.solid_volume() / system.problem().box.cell_volume();
}

Tolerances::Tolerances(const System& system, Vec initial_state, bool is_pilot)
    : system_(system),
      ends_(*system.problem().law),
      orientation_(system),
      has_obstacle_(system.problem().law->traits().phase_energy.has_obstacle) {
  const auto absolute = petsc::option_number("-ts_atol");
  const auto relative = petsc::option_number("-ts_rtol");
  absolute_ = absolute.value_or(relative.value_or(0) > 0 ? *relative : default_tolerance(system.problem()));
  relative_ = relative.value_or(absolute_);
  if (absolute_ <= 0) absolute_ = 1e-3 * relative_;
  if (is_pilot) absolute_ = relative_ = pilot_looseness * default_tolerance(system.problem());

  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  const double amplitude = problem.inertia ? wave_amplitude(system, initial_state) : 1;
  // A shape that buckles or snaps changes quickly, though nothing else may show it.
  const auto is_ignored = [&](const PlacedField& field) {
    return field.kind == FieldKind::algebraic && (field.first > 0 || problem.kinematics == Kinematics::small);
  };
  for (const auto& field : unknowns.fields)
    factors_.insert(factors_.end(), field.size,
                    is_ignored(field)                   ? ignored
                    : field.first < unknowns.cell_begin ? field.tolerance * amplitude
                                                        : field.tolerance);
  const auto fields = std::count_if(factors_.begin(), factors_.end(), [](double f) { return f != ignored; });
  if (has_obstacle_ && !problem.thermal.isothermal) {
    cooling_rate_ = cooling_rate_of(system);
    level_ = theta_level_ = least_level;
  }
  counted_ = static_cast<double>(fields) * solid_count(system);
}

/// A chord's largest distance from its arc is about twice its mean one. It shrinks as the square of the step.
double Tolerances::of_curves() const {
  const Problem& problem = system_.problem();
  return 2 * accuracy_target(problem) * std::min(std::sqrt(absolute_ / default_tolerance(problem)), 2.0);
}

void Tolerances::follow_energy(double elastic_energy, double step) {
  constexpr double usual_density = 6e6;  // J/m³, at the top of a plateau
  if (!cooling_rate_) return;
  largest_energy_ = std::max(largest_energy_, petsc::reduced(system_.comm(), elastic_energy));
  const double share = largest_energy_ / (usual_density * system_.solid_volume());
  level_ = std::clamp(std::pow(share, 0.75), least_level, 1.0);
  // Over a long step, an error of θ lets more heat leave than the specimen holds.
  theta_level_ = std::clamp(share / (1 + step * *cooling_rate_), least_level, 1.0);
}

/// PETSc averages over every entry, so the ignored, void and padding ones would loosen the rest.
double Tolerances::dilution() const {
  return std::sqrt(counted_ /
                   (static_cast<double>(system_.lattice().node_count()) * system_.unknowns().count));
}

double Tolerances::phase_tolerance(double phi) const {
  const double share = std::min(share_per_tolerance * absolute_, most_share);
  return std::min(absolute_ + relative_ * std::abs(phi),
                  share * ends_.distance(phi) + rounding * std::abs(phi));
}

void Tolerances::apply_to(TS ts) const {
  const Unknowns& unknowns = system_.unknowns();
  const double absolute = dilution() * absolute_;
  const auto tolerances = system_.create_vector();
  {
    const petsc::WriteView values(tolerances);
    system_.lattice().for_each_node([&](const Index& node) {
      for (int field = 0; field < unknowns.count; ++field) {
        // Where a support moves a node, its velocity jumps at each corner of the load.
        const bool is_prescribed =
            field < unknowns.cell_begin &&
            (system_.free()[field % unknowns.velocity][system_.lattice().offset(node)] == 0 ||
             system_.supports().plate_at(node) >= 0);
        values[system_.entry_of(node) + field] =
            std::min(is_prescribed ? ignored : absolute * factors_[field], ignored_by_petsc);
      }
    });
  }
  petsc::check(TSSetTolerances(ts, absolute_, tolerances, dilution() * relative_, nullptr));
}

/// PETSc's relative tolerance would loosen φ near 1, so it is folded into the absolute ones.
void Tolerances::follow_step(TS ts, Vec start, Vec stage, double lasting_share, bool ignores_shape) const {
  Vec vector = nullptr;
  petsc::check(TSGetTolerances(ts, nullptr, &vector, nullptr, nullptr));
  petsc::check(TSSetTolerances(ts, PETSC_DEFAULT, nullptr, 0, nullptr));
  const petsc::WriteView tolerances(vector);
  const petsc::ReadView before(start);
  const petsc::ReadView after(stage);
  const Unknowns& unknowns = system_.unknowns();
  const double scale = level_ * dilution() / lasting_share;
  const int first = factors_[0] != ignored ? 0 : unknowns.theta;
  for (std::size_t node = 0; node < tolerances.size(); node += unknowns.count) {
    for (int field = first; field < unknowns.count; ++field) {
      const std::size_t entry = node + field;
      if (tolerances[entry] == ignored_by_petsc) continue;
      tolerances[entry] = scale * (absolute_ * factors_[field] +
                                   relative_ * std::max(std::abs(before[entry]), std::abs(after[entry])));
    }
    if (ignores_shape)
      for (int axis = 0; axis < unknowns.velocity; ++axis)
        if (tolerances[node + axis] != ignored_by_petsc) tolerances[node + axis] *= 1e20;
    // The ledger needs the flow of heat, even where an error of θ does not last.
    tolerances[node + unknowns.theta] *= lasting_share * theta_level_ / level_;
    const std::size_t phi = node + unknowns.phi;
    tolerances[phi] = scale * std::max(phase_tolerance(before[phi]), phase_tolerance(after[phi]));
    if (!orientation_.matters()) continue;
    const double share =
        std::min(orientation_.tolerance_share(&before[node]), orientation_.tolerance_share(&after[node]));
    for (int field = unknowns.internal; field < unknowns.own; ++field)
      if (tolerances[node + field] != ignored_by_petsc) tolerances[node + field] *= share;
  }
}

double Tolerances::size_of_update(Vec update, Vec state) { return measure(update, state).size; }

Tolerances::Update Tolerances::measure(Vec update, Vec state) {
  const Unknowns& unknowns = system_.unknowns();
  const std::size_t count = unknowns.count;
  std::vector<double> squares(2 * count + 1);
  const auto changes = std::span(squares).first(count);
  const auto values = std::span(squares).subspan(count, count);
  add_squares(update, changes);
  add_squares(state, values);

  // φ has a tolerance for each cell. A 16th power stands for the largest, and shares the one reduction.
  const petsc::ReadView change(update);
  const petsc::ReadView now(state);
  changes[unknowns.phi] = 0;
  for (std::size_t entry = unknowns.phi; entry < now.size(); entry += count) {
    changes[unknowns.phi] += std::pow(change[entry] / phase_tolerance(now[entry]), 2);
    double power = std::min(std::abs(change[entry]) / ends_.distance(now[entry]), 1e3) + 1e-6;
    unrolled<4>([&](int) { power *= power; });
    squares.back() += power;
  }
  for (std::size_t node = 0; orientation_.matters() && node < now.size(); node += count) {
    const double extra = std::pow(orientation_.tolerance_share(&now[node]), -2) - 1;
    for (int field = unknowns.internal; field < unknowns.own; ++field)
      changes[field] += extra * change[node + field] * change[node + field];
  }
  petsc::reduce(system_.comm(), squares);

  // What Newton's method leaves of θ is heat that the ledger never gets back.
  if (cooling_rate_) changes[unknowns.theta] /= std::pow(0.2 * theta_level_, 2);

  const double cells = solid_count(system_);
  double sum = 0;
  for (int field = 0; field < unknowns.count; ++field) {
    const double allowed = field == unknowns.phi
                               ? 1
                               : absolute_ * factors_[field] + relative_ * std::sqrt(values[field] / cells);
    sum += changes[field] / (counted_ * allowed * allowed);
  }
  // The displacement may have no error estimate of its own; it is held to a share of the largest so far.
  const auto of_displacement = [&](std::span<const double> sums) {
    return std::accumulate(sums.begin(), sums.begin() + unknowns.velocity, 0.0);
  };
  largest_displacement_ = std::max({largest_displacement_, of_displacement(values), 1e-16 * cells});
  sum += of_displacement(changes) / (largest_displacement_ * std::pow(displacement_factor * absolute_, 2));
  if (unknowns.potential < unknowns.count)
    sum += changes[unknowns.potential] / (cells * std::pow(unknowns.fields.back().tolerance * absolute_, 2));
  return {.size = std::sqrt(sum), .near_the_ends = std::pow(squares.back(), 1.0 / 16)};
}

}  // namespace smaphase
