#include "smaphase/solver/time/tolerances.hpp"

#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"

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

bool is_first_order() {
  const std::string type = petsc::option_text("-ts_type").value_or(TSBDF);
  return type == TSBEULER || (type == TSBDF && petsc::option_number("-ts_bdf_order") == 1) ||
         (type == TSARKIMEX && petsc::option_text("-ts_arkimex_type") == TSARKIMEX1BEE);
}

/// How often the load crosses its whole range; twice in one loop.
double swings_of(const PiecewiseLinear& load) {
  double travel = 0;
  for (std::size_t i = 1; i < load.values().size(); ++i)
    travel += std::abs(load.values()[i] - load.values()[i - 1]);
  return travel > 0 ? travel / range_of(load.values()) : 0;
}

/// A plain box under a force transforms all at once, unless it is loaded slowly enough for fronts to cross
/// it.
bool transforms_unevenly(const Problem& problem) {
  const MaterialConstants& material = problem.law->constants();
  const auto makes_uneven = [&](const Condition& condition) {
    const auto& times = condition.history.times();
    const double swings = swings_of(condition.history);
    const double swing_time = swings > 0 ? (times.back() - times.front()) / swings : 0;
    return swing_time * material.ell * material.theta_0 > 500 * material.gamma ||
           condition.columns == Columns::own ||
           (condition.kind.is_motion() && condition.columns != Columns::none);
  };
  return problem.has_shape() || std::ranges::any_of(problem.conditions, makes_uneven);
}

/// Without wells or softening nothing is unstable, so no error grows. But martensite that outlasts its stress
/// reorients abruptly, a held face turns a small error of θ into much heat, and errors add up over cycles.
bool keeps_errors_small(const Problem& problem, bool is_point) {
  const PhaseEnergy energy = problem.law->traits().phase_energy;
  const auto is_held = [](const Condition& condition) {
    return condition.kind.action == Action::temperature;
  };
  const auto swings_much = [](const Condition& condition) {
    return condition.kind.is_mechanical() && swings_of(condition.history) > 3;
  };
  return energy.has_obstacle && (is_point || energy.softening == 0) &&
         problem.thermal.initial > energy.superelastic_above &&
         std::ranges::none_of(problem.conditions, swings_much) &&
         std::ranges::none_of(problem.conditions, is_held);
}

}  // namespace

double solid_count(const System& system) {
  const auto solid = system.lattice().solid_cells();
  return solid ? static_cast<double>(solid->cells.size())
               : system.solid_volume() / system.problem().box.cell_volume();
}

Tolerances::Tolerances(const System& system, Vec initial_state)
    : system_(system),
      ends_(*system.problem().law),
      orientation_(system),
      has_obstacle_(system.problem().law->traits().phase_energy.has_obstacle) {
  const auto absolute = petsc::option_number("-ts_atol");
  const auto relative = petsc::option_number("-ts_rtol");
  absolute_ = absolute.value_or(relative.value_or(0) > 0 ? *relative : default_tolerance(system));
  relative_ = relative.value_or(absolute_);
  if (absolute_ <= 0) absolute_ = 1e-3 * relative_;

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
  counted_ = static_cast<double>(fields) * solid_count(system);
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
void Tolerances::follow_step(TS ts, Vec start, Vec stage) const {
  Vec vector = nullptr;
  petsc::check(TSGetTolerances(ts, nullptr, &vector, nullptr, nullptr));
  petsc::check(TSSetTolerances(ts, PETSC_DEFAULT, nullptr, 0, nullptr));
  const petsc::WriteView tolerances(vector);
  const petsc::ReadView before(start);
  const petsc::ReadView after(stage);
  const Unknowns& unknowns = system_.unknowns();
  const double scale = dilution();
  const int first = factors_[0] != ignored ? 0 : unknowns.theta;
  for (std::size_t node = 0; node < tolerances.size(); node += unknowns.count) {
    for (int field = first; field < unknowns.count; ++field) {
      const std::size_t entry = node + field;
      if (tolerances[entry] == ignored_by_petsc) continue;
      tolerances[entry] = scale * (absolute_ * factors_[field] +
                                   relative_ * std::max(std::abs(before[entry]), std::abs(after[entry])));
    }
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

double default_tolerance(const System& system) {
  const Problem& problem = system.problem();
  // The error of a whole run at first order is about the square root of that in a step.
  if (is_first_order()) return 1e-7;
  const bool is_point = problem.box.all_cells().size() == 1;
  // Without relaxation the internal strain accumulates its errors, most where the specimen reverts unevenly.
  if (!is_point && problem.law->traits().internal_tensor.rate_time == 0 && transforms_unevenly(problem))
    return 3e-7;
  // Heating and cooling move many times more energy than the load does, which the ledger is judged against.
  if (problem.has_circuit())
    return is_point || !problem.law->traits().phase_energy.has_obstacle ? 1e-6 : 1e-5;
  const Thermal& thermal = problem.thermal;
  const auto is_far = [&](double temperature) { return std::abs(temperature - thermal.initial) > 10; };
  if (std::any_of(thermal.ambient.values().begin(), thermal.ambient.values().end(), is_far)) return 1e-6;
  for (const Condition& condition : problem.named_conditions())
    if (condition.kind.action == Action::temperature &&
        std::ranges::any_of(condition.history.values(), is_far))
      return 1e-6;
  // Where θ_A varies, a part may be too cold for that.
  if (keeps_errors_small(problem, is_point) && !system.has_varying_fixed()) return 1e-4;
  // A material point is cheap, and is what other results are compared with.
  return is_point ? 2e-6 : 1e-5;
}

}  // namespace smaphase
