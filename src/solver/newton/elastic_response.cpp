#include "smaphase/solver/newton/elastic_response.hpp"

#include "smaphase/discretization/field.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Of the loads: so little that even finite kinematics are linear.
constexpr double tried_share = 1e-7;

petsc::OwnedVec stress_free_state(const System& system) {
  const Thermal& thermal = system.problem().thermal;
  Fields fields = rest_fields(system);
  std::ranges::fill(field_named(fields, "theta").values, thermal.stress_free.value_or(thermal.initial));
  return state_from(system, fields);
}

/// Calls visit(entry in a vector, axis, offset in a plane, node) for each displacement of this rank.
template <class Visit>
void for_each_displacement(const System& system, const Visit& visit) {
  system.lattice().for_each_node([&](const Index& node) {
    for (int axis = 0; axis < system.lattice().dimension(); ++axis)
      visit(system.entry_of(node) + axis, axis, system.lattice().offset(node), node);
  });
}

}  // namespace

ElasticResponse::ElasticResponse(Equations& equations, LinearSolver& linear, double from, double to)
    : system_(equations.system()), solver_(equations, linear), shape_(stress_free_state(system_)) {
  linear.settle(shape_);
  equations.set_load_share(tried_share);
  for (const auto& [time, sign] : {std::pair(from, -1.0), {to, 1.0}}) {
    const auto state = stress_free_state(system_);
    system_.predict({time, tried_share}, state);
    solver_.correct(time, state);
    const petsc::ReadView loaded(state);
    const petsc::WriteView shape(shape_);
    for_each_displacement(system_,
                          [&, sign = sign](auto entry, auto...) { shape[entry] += sign * loaded[entry]; });
  }
  equations.set_load_share(1);
  survey(system_, to, shape_, peaks_);
}

double ElasticResponse::mass_norm(Vec state) const {
  const petsc::ReadView values(state);
  double sum = 0;
  for_each_displacement(system_, [&](auto entry, int /*axis*/, auto at, const Index& /*node*/) {
    sum += system_.geometry().share[0][at] * std::pow(system_.unknowns().scales[0] * values[entry], 2);
  });
  return petsc::reduced(system_.comm(), sum) * system_.material().rho * system_.problem().box.cell_volume();
}

double ElasticResponse::frequency() const {
  const Supports& supports = system_.supports();
  double twice_in_springs = 0;
  const petsc::ReadView shape(shape_);
  for (int number = 0; number < std::ssize(supports.conditions()); ++number) {
    const Vector3 stiffness =
        std::ranges::max(supports.conditions()[number].history.values()) * supports.stiffness_at_rest(number);
    for (const auto& node : supports.patch_of(number).nodes)
      for (int axis = 0; axis < system_.lattice().dimension(); ++axis)
        twice_in_springs +=
            stiffness[axis] * node.weight *
            std::pow(system_.unknowns().scales[0] * shape[system_.entry_of(node.index) + axis], 2);
  }

  return std::sqrt((2 * peaks_.strain_energy + petsc::reduced(system_.comm(), twice_in_springs)) /
                   mass_norm(shape_));
}

double ElasticResponse::frequency_on_supports() {
  const auto inertia = system_.create_vector();
  {
    const petsc::ReadView shape(shape_);
    const petsc::WriteView rows(inertia);
    for_each_displacement(system_, [&](auto entry, int axis, auto at, const Index& node) {
      if (system_.supports().plate_at(node) < 0)
        rows[entry] = system_.unknowns().row_scales[axis] * system_.free()[axis][at] *
                      system_.geometry().share[0][at] * system_.material().rho *
                      system_.unknowns().scales[0] * shape[entry];
    });
  }
  const auto response = system_.create_vector();
  solver_.subtract_response(inertia, response);
  return std::pow(mass_norm(shape_) / mass_norm(response), 0.25);
}

}  // namespace smaphase
