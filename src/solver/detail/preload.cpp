#include "smaphase/solver/detail/preload.hpp"

#include "smaphase/discretization/detail/condition_list.hpp"
#include "smaphase/discretization/detail/follow.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

/// Collective. Whether the stress differs by more than interpolation from another grid would explain.
bool differ_in_stress(const System& system, Vec one, Vec other) {
  constexpr double share = 0.02;
  constexpr double least_stress = 1e6;
  const Field solid = solid_field(system);
  const Field first = std::move(tensor_fields(system, one, false).front());
  const Field second = std::move(tensor_fields(system, other, false).front());
  double change = 0;
  double allowed = 0;
  solid.for_each([&](const Index& cell) {
    allowed += solid.at(cell) * least_stress * least_stress;
    for (int c = 0; c < first.components; ++c) {
      change += solid.at(cell) * std::pow(second.at(cell, c) - first.at(cell, c), 2);
      allowed += solid.at(cell) * std::pow(share * first.at(cell, c), 2);
    }
  });
  return petsc::reduced(system.comm(), change - allowed) > 0;
}

}  // namespace

bool needs_preload(Equations& equations, LinearSolver& linear, double time, Vec state) {
  const System& system = equations.system();
  const Problem& problem = system.problem();
  if (problem.sources) return false;
  if (is_undeformed(system, state)) {
    const auto acts = [&](const Condition& condition) {
      return (problem.inertia ? condition.kind.is_motion() : !condition.kind.is_robin()) &&
             condition.history(time) != 0;
    };
    return std::ranges::any_of(system.boundary().conditions(), acts) ||
           (!problem.inertia && problem.loading.body_force != Vector3{});
  }
  if (problem.inertia) return false;
  const auto balanced = petsc::copy_of(state);
  linear.settle(balanced);
  system.follow_the_end(time, balanced);
  return !ElasticSolver(equations, linear).balance(time, balanced) ||
         differ_in_stress(system, state, balanced);
}

double preload_time(const Law& law) {
  constexpr double viscous_stress = 1e3;  // γφ̇, in Pa
  return std::max(law.constants().gamma / viscous_stress, 1e3 * law.internal_tensor().rate_time);
}

Problem preload_of(const System& system, double time, Vec state) {
  Problem problem = system.problem();
  const double duration = preload_time(*problem.law);
  const bool is_at_rest = is_undeformed(system, state);
  // From the value that `state` gives a motion, and from 0 for a load. `unit` leads from the one to the
  // other.
  const auto ramp = [&](const Condition& condition, double end, double unit) {
    if (condition.kind.is_robin()) return PiecewiseLinear(end);
    double start = 0;
    if (condition.kind.is_motion() && !is_at_rest) {
      // Rounded, so that supports that are in place stay at rest, and those that share nodes agree.
      const double step = 1e-6 * (condition.kind.unit == "m" ? std::ranges::max(problem.box.size) : 1);
      const double gap = present_motion(system, condition, time, state) - condition.history(time);
      start = end + step * std::round(gap / step) / unit;
    }
    return PiecewiseLinear({0, duration}, {start, end});
  };
  std::erase_if(problem.conditions, [](const Condition& one) { return !one.kind.is_mechanical(); });
  for (Condition& condition : problem.conditions)
    condition.history = ramp(condition, condition.history(time), 1);
  if (Loading& loading = problem.loading; problem.has_end_load())
    loading.load =
        ramp(*std::ranges::find(system.boundary().conditions(), "-load_control", &Condition::option),
             loading.load(time), loading.control == Control::strain ? problem.box.size[0] : 1);
  problem.inertia = false;
  problem.thermal.isothermal = true;
  problem.thermal.ambient = PiecewiseLinear(problem.thermal.initial);
  return problem;
}

void copy_common_fields(const System& of_from, Vec from, const System& of_to, Vec to) {
  for (const PlacedField& field : of_from.unknowns().table.unknown) {
    const auto& fields = of_to.unknowns().table.unknown;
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

}  // namespace smaphase::detail
