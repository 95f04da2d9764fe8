#include "smaphase/solver/tolerances.hpp"

#include <algorithm>
#include <limits>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"

namespace smaphase {
namespace {

double T(const char* name, double value) { return petsc::option_number(name).value_or(value); }

constexpr double default_tolerance = 5e-5;
constexpr double ignored = std::numeric_limits<double>::infinity();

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

}  // namespace

Tolerances::Tolerances(const System& system, Vec initial_state) : system_(system) {
  const auto absolute = petsc::option_number("-ts_atol");
  const auto relative = petsc::option_number("-ts_rtol");
  absolute_ = absolute.value_or(relative.value_or(0) > 0 ? *relative : default_tolerance);
  relative_ = relative.value_or(absolute_);
  if (absolute_ <= 0) absolute_ = 1e-3 * relative_;

  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  factors_.assign(unknowns.count,
                  problem.law->internal_tensor().rate_time > 0 ? T("-x_q", 10) : T("-x_q", 3));
  std::fill_n(factors_.begin(), unknowns.phi,
              problem.inertia ? T("-x_wave", 10) * wave_amplitude(system, initial_state) : ignored);
  factors_[unknowns.phi] = T("-x_phi", 1);
  factors_[unknowns.theta] = problem.thermal.isothermal ? ignored : T("-x_theta", 2);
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
    for (std::size_t entry = 0; entry < values.size(); ++entry)
      values[entry] = std::min(dilution * absolute_ * factors_[entry % unknowns.count], 1e100);
  }
  petsc::check(TSSetTolerances(ts, absolute_, tolerances, dilution * relative_, nullptr));
}

double Tolerances::size_of_update(Vec update, Vec state) {
  const Unknowns& unknowns = system_.unknowns();
  const int dimension = unknowns.velocity;
  std::vector<double> squares(unknowns.count + 1);
  {
    const petsc::ReadView changes(update);
    const petsc::ReadView values(state);
    for (std::size_t node = 0; node < changes.size(); node += unknowns.count) {
      for (int field = 0; field < unknowns.count; ++field)
        squares[field] += changes[node + field] * changes[node + field];
      for (int axis = 0; axis < dimension; ++axis)
        squares.back() += values[node + axis] * values[node + axis];
    }
  }
  petsc::reduce(system_.comm(), squares);

  const double tolerance = absolute_;
  largest_displacement_ = std::max({largest_displacement_, squares.back(), 1e-16 * counted_});
  double sum = 0;
  for (int field = 0; field < unknowns.count; ++field)
    sum += squares[field] / (counted_ * factors_[field] * factors_[field]);
  // The displacement has no error estimate of its own; it is held to a share of the largest so far.
  static const double u_factor = T("-x_u", 10);
  for (int axis = 0; axis < dimension; ++axis)
    sum += squares[axis] / (u_factor * u_factor * largest_displacement_);
  return std::sqrt(sum) / tolerance;
}

}  // namespace smaphase
