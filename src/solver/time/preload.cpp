#include "smaphase/solver/time/preload.hpp"

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/measures/integrals.hpp"
#include "smaphase/discretization/mechanics/follow.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Collective. Whether the two stresses are in balance with other loads. The error of an interpolation from
/// another grid balances itself, and so does next to no work on either strain.
bool differ_in_load(const System& system, Vec one, Vec other) {
  constexpr double share = 0.02;
  constexpr double least_stress = 1e6;
  const Field solid = solid_field(system);
  const std::array states{tensor_fields(system, one, false), tensor_fields(system, other, false)};
  const auto product = [&](const Field& left, const Field& right) {
    double sum = 0;
    solid.for_each([&](const Index& cell) {
      for (int c = 0; c < left.components; ++c)
        sum += (c < system.lattice().dimension() ? 1 : 2) * solid.at(cell) *
               system.problem().box.volume_of(cell) * left.at(cell, c) * right.at(cell, c);
    });
    return petsc::reduced(system.comm(), sum) / system.solid_volume();
  };
  return std::ranges::any_of(states, [&](const Fields& fields) {
    const Field& strain = field_named(fields, "strain");
    const double work = product(field_named(states[0], "stress"), strain);
    return std::abs(product(field_named(states[1], "stress"), strain) - work) >
           share * std::abs(work) + least_stress * std::sqrt(product(strain, strain));
  });
}

bool is_loaded(const System& system, double time) {
  const Problem& problem = system.problem();
  const auto acts = [&](const Condition& condition) {
    return (problem.inertia ? condition.kind.is_motion() : !condition.kind.is_robin()) &&
           condition.history(time) != 0;
  };
  return std::ranges::any_of(system.supports().conditions(), acts) ||
         (!problem.inertia && problem.body_force != Vector3{});
}

/// Collective.
bool differ_in_phase(const System& system, Vec one, Vec other) {
  constexpr double least_change = 0.01;
  const auto change = petsc::copy_of(one);
  petsc::check(VecAXPY(change, -1, other));
  double largest = 0;
  petsc::check(VecStrideNorm(change, system.unknowns().phi, NORM_INFINITY, &largest));
  return largest * system.unknowns().scales[system.unknowns().phi] > least_change;
}

/// Collective. A plane result has no displacement through its thickness, so its stress in 3D is false.
bool is_from_a_plane(const System& system, Vec state) {
  double largest = 1;
  if (system.lattice().dimension() == 3) petsc::check(VecStrideNorm(state, 2, NORM_INFINITY, &largest));
  return largest == 0;
}

}  // namespace

bool needs_preload(const System& system, double time, Vec state, Vec elastic) {
  if (system.problem().sources) return false;
  if (is_undeformed(system, state)) return is_loaded(system, time);
  return !system.problem().inertia && (elastic == nullptr || differ_in_load(system, state, elastic));
}

bool has_stated_phase(const System& system, double time, Vec state) {
  if (!is_undeformed(system, state)) return !is_loaded(system, time) || is_from_a_plane(system, state);
  Fields fields = state_fields(system, state);
  std::ranges::move(fixed_fields(system), std::back_inserter(fields));
  set_phi_at_rest(system, fields);
  return differ_in_phase(system, state, state_from(system, fields));
}

bool changes_phase_needlessly(const System& system, double time, Vec given, Vec elastic, Vec slow) {
  constexpr double margin = 1.05;
  constexpr double least_stress = 1e6;
  const auto peak_stress = [&](Vec state) {
    return Integrals(system).measure(0, {0, 0}, state).first.stress_max;
  };
  const double bearable = std::max(peak_stress(slow), is_loaded(system, time) ? 0 : peak_stress(given));
  return differ_in_phase(system, elastic, slow) && peak_stress(elastic) < margin * bearable + least_stress;
}

double preload_time(const Law& law) {
  constexpr double viscous_stress = 1e3;  // γφ̇, in Pa
  return std::max(law.constants().gamma / viscous_stress, 1e3 * law.traits().internal_tensor.rate_time);
}

Problem preload_of(const System& system, double time, Vec state) {
  Problem problem = system.problem();
  const double duration = preload_time(*problem.law);
  const bool is_at_rest = is_undeformed(system, state);
  std::erase_if(problem.conditions, [](const Condition& one) { return !one.kind.is_mechanical(); });
  // A motion goes from the value that `state` gives it, and a load from 0.
  for (Condition& condition : problem.conditions) {
    const double end = condition.history(time);
    double start = 0;
    if (condition.kind.is_motion() && !is_at_rest) {
      // Rounded, so that supports that are in place stay at rest, and those that share nodes agree.
      const double step = 1e-6 * (condition.kind.unit == "m" ? std::ranges::max(problem.box.size) : 1);
      start = end + step * std::round((present_motion(system, condition, time, state) - end) / step);
    }
    condition.history =
        condition.kind.is_robin() ? PiecewiseLinear(end) : PiecewiseLinear({0, duration}, {start, end});
  }

  problem.inertia = false;
  problem.thermal.isothermal = true;
  problem.thermal.ambient = PiecewiseLinear(problem.thermal.initial);
  return problem;
}

void copy_common_fields(const System& of_from, Vec from, const System& of_to, Vec to) {
  for (const PlacedField& field : of_from.unknowns().fields) {
    const auto& fields = of_to.unknowns().fields;
    const auto same = std::ranges::find(fields, field.name, &PlacedField::name);
    if (same == fields.end()) continue;
    const petsc::ReadView source(from);
    const petsc::WriteView target(to);
    of_to.lattice().for_each_node([&](const Index& node) {
      for (int c = 0; c < field.size; ++c)
        target[of_to.entry_of(node) + same->first + c] =
            source[of_from.entry_of(node) + field.first + c] *
            (of_from.unknowns().scales[field.first + c] / of_to.unknowns().scales[same->first + c]);
    });
  }
}

}  // namespace smaphase
