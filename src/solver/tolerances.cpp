#include "smaphase/solver/tolerances.hpp"

#include <algorithm>
#include <limits>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"

namespace smaphase {
namespace {

// Each field's absolute tolerance over that of φ, in the scaled unknowns. φ needs the tightest: it
// grows exponentially from about β, so an early error shifts the whole transformation.
constexpr double theta_factor = 4;
constexpr double accumulating_tensor_factor = 10;
constexpr double relaxing_tensor_factor = 50;
constexpr double wave_factor = 3;
constexpr double displacement_factor = 50;

constexpr double ignored = std::numeric_limits<double>::infinity();

double default_tolerance(const Problem& problem) {
  // Heating and cooling move many times more energy than the load does, which the ledger is judged against.
  const Thermal& thermal = problem.thermal;
  const auto is_far = [&](double temperature) { return std::abs(temperature - thermal.initial) > 10; };
  if (std::any_of(thermal.ambient.values().begin(), thermal.ambient.values().end(), is_far)) return 1e-6;
  // A material point is cheap, and is what other results are compared with.
  return problem.box.all_cells().size() == 1 ? 2e-6 : 1e-5;
}

/// Collective. The elastic strain that the load or the initial motion brings, over the strain scale.
/// Waves are resolved relative to it, however weak they are.
double wave_amplitude(const System& system, Vec state) {
  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  const double radius = std::sqrt(system.end_face().polar_moment() / system.end_face().area());
  const std::array strain_per_load{1 / unknowns.modulus_scale, 1.0,
                                   radius / (system.end_face().polar_moment() * unknowns.modulus_scale),
                                   radius / problem.box.size[0]};
  double strain = 0;
  for (const double load : problem.loading.load.values())
    strain = std::max(strain, std::abs(load) * strain_per_load[static_cast<int>(problem.loading.control)]);
  for (const double acceleration : problem.loading.body_force)
    strain = std::max(strain, std::abs(acceleration) * system.material().rho * problem.box.size[0] /
                                  unknowns.modulus_scale);

  double amplitude = strain / unknowns.strain_scale;
  const petsc::ReadView values(state);
  for (std::size_t entry = 0; entry < values.size(); ++entry)
    if (static_cast<int>(entry % unknowns.count) < unknowns.phi)
      amplitude = std::max(amplitude, std::abs(values[entry]));
  amplitude = petsc::reduced(system.comm(), amplitude, MPI_MAX);
  return amplitude > 0 ? std::min(amplitude, 1.0) : 1;
}

/// Adds up each field's squares over this rank's nodes.
void add_squares(Vec vector, std::span<double> sums) {
  const petsc::ReadView values(vector);
  // One block of pack_width nodes is a whole number of packs, whose lanes keep their fields.
  const std::size_t block = sums.size() * pack_width;
  std::vector<Pack> packs(sums.size());
  std::size_t entry = 0;
  while (entry + block <= values.size()) {
    for (Pack& pack : packs) {
      pack += load(&values[entry]) * load(&values[entry]);
      entry += pack_width;
    }
  }
  for (; entry < values.size(); ++entry) sums[entry % sums.size()] += values[entry] * values[entry];
  for (std::size_t lane = 0; lane < block; ++lane)
    sums[lane % sums.size()] += packs[lane / pack_width][lane % pack_width];
}

}  // namespace

Tolerances::Tolerances(const System& system, Vec initial_state) : system_(system) {
  const auto absolute = petsc::option_number("-ts_atol");
  const auto relative = petsc::option_number("-ts_rtol");
  absolute_ = absolute.value_or(relative.value_or(0) > 0 ? *relative : default_tolerance(system.problem()));
  relative_ = relative.value_or(absolute_);
  if (absolute_ <= 0) absolute_ = 1e-3 * relative_;

  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  factors_.assign(unknowns.count, problem.law->internal_tensor().rate_time > 0 ? relaxing_tensor_factor
                                                                               : accumulating_tensor_factor);
  std::fill_n(factors_.begin(), unknowns.phi,
              problem.inertia ? wave_factor * wave_amplitude(system, initial_state) : ignored);
  factors_[unknowns.phi] = 1;
  factors_[unknowns.theta] = problem.thermal.isothermal ? ignored : theta_factor;
  const auto fields = std::count_if(factors_.begin(), factors_.end(), [](double f) { return f != ignored; });
  counted_ = static_cast<double>(fields) * system.solid_volume() / problem.box.cell_volume();
}

void Tolerances::apply_to(TS ts) const {
  const Unknowns& unknowns = system_.unknowns();
  // PETSc averages over every entry, so the ignored, void and padding ones would loosen the rest.
  const double dilution =
      std::sqrt(counted_ / (static_cast<double>(system_.problem().box.all_nodes().size()) * unknowns.count));
  const auto tolerances = system_.create_vector();
  {
    const petsc::WriteView values(tolerances);
    system_.lattice().owned().for_each([&](const Index& node) {
      for (int field = 0; field < unknowns.count; ++field) {
        // Where the grip moves a node, its velocity jumps at each corner of the load.
        const bool is_prescribed =
            field < unknowns.phi &&
            system_.free()[field % unknowns.velocity][system_.lattice().offset(node)] == 0;
        values[system_.entry_of(node) + field] =
            std::min(is_prescribed ? ignored : dilution * absolute_ * factors_[field], 1e100);
      }
    });
  }
  petsc::check(TSSetTolerances(ts, absolute_, tolerances, dilution * relative_, nullptr));
}

double Tolerances::size_of_update(Vec update, Vec state) {
  const Unknowns& unknowns = system_.unknowns();
  const std::size_t count = unknowns.count;
  std::vector<double> squares(2 * count);
  add_squares(update, std::span(squares).first(count));
  add_squares(state, std::span(squares).last(count));
  petsc::reduce(system_.comm(), squares);

  const double cells = system_.solid_volume() / system_.problem().box.cell_volume();
  double sum = 0;
  double displacement_change = 0;
  double displacement = 0;
  for (std::size_t field = 0; field < count; ++field) {
    const double allowed =
        absolute_ * factors_[field] + relative_ * std::sqrt(squares[count + field] / cells);
    sum += squares[field] / (counted_ * allowed * allowed);
    if (static_cast<int>(field) >= unknowns.velocity) continue;
    displacement_change += squares[field];
    displacement += squares[count + field];
  }
  // The displacement has no error estimate of its own; it is held to a share of the largest so far.

  largest_displacement_ = std::max({largest_displacement_, displacement, 1e-16 * cells});
  return std::sqrt(sum + displacement_change /
                             (largest_displacement_ * std::pow(displacement_factor * absolute_, 2)));
}

}  // namespace smaphase
