#include "smaphase/discretization/conditions/condition.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace smaphase {
namespace {

using Force = Triple<Dual<double>>;

Force dead_force(const LoadedNode& node) { return Force{} + unit_vector(node.axis); }
Force dead_traction(const LoadedNode& node) { return Force{} + node.area * unit_vector(node.axis); }
Force spring_force(const LoadedNode& node) { return -node.displacement[node.axis] * unit_vector(node.axis); }

Film held_surface(double temperature, double /*theta*/, double /*ambient*/) {
  return {HUGE_VAL, temperature};
}
Film convection(double coefficient, double /*theta*/, double /*ambient*/) { return {coefficient}; }

}  // namespace

// Declares and calls the function with which a kind's own file gives its row.
#define SMAPHASE_CONDITION(function) \
  [] {                               \
    extern ConditionSpec function(); \
    return function();               \
  }()

/// The table of boundary conditions.
static const std::vector<ConditionSpec>& condition_table() {
  using enum Physics;
  using enum ConditionType;
  // clang-format off
  static const std::vector<ConditionSpec> table{
      {{"ux", "uy", "uz"}, "m", mechanical, dirichlet, "Displacement", Action::displacement},
      {{"fx", "fy", "fz"}, "N", mechanical, neumann, "Total force", Action::force, dead_force, {}, true},
      {{"tx", "ty", "tz"}, "Pa", mechanical, neumann, "", Action::traction, dead_traction, {}, true},
      {{"kx", "ky", "kz"}, "N/m", mechanical, robin, "Spring to ground", Action::spring, spring_force},
      {{"rx", "ry", "rz"}, "rad", mechanical, dirichlet, "Rotation as a rigid plate", Action::rotation},
      {{"mx", "my", "mz"}, "N m", mechanical, neumann, "Moment on a rigid plate", Action::moment},
      {{"pressure"}, "Pa", mechanical, neumann, "Pressure", Action::pressure},
      {{"twist"}, "rad", mechanical, dirichlet, "", Action::twist},
      {{"torque"}, "N m", mechanical, neumann, "", Action::torque},
      {{"temperature"}, "K", thermal, dirichlet, "Temperature", Action::temperature, {}, held_surface, true},
      {{"convection"}, "W/(m2 K)", thermal, robin, "Heat transfer coefficient", {}, {}, convection, true},
      SMAPHASE_CONDITION(still_air),
      {{"voltage"}, "V", electric, dirichlet, "Voltage of an electrode", Action::voltage},
      {{"current"}, "A", electric, neumann, "Current into an electrode", Action::current},
  };
  // clang-format on
  return table;
}

const std::vector<ConditionKind>& condition_kinds() {
  static const auto kinds = [] {
    std::vector<ConditionKind> all;
    for (const ConditionSpec& spec : condition_table())
      for (int axis = 0; axis < 3 && !spec.names[axis].empty() && !spec.description.empty(); ++axis)
        all.emplace_back(spec, axis);
    return all;
  }();
  return kinds;
}

ConditionKind condition_kind(std::string_view name) {
  for (const ConditionSpec& spec : condition_table())
    for (int axis = 0; axis < 3; ++axis)
      if (spec.names[axis] == name) return {spec, axis};
  throw std::out_of_range("no condition named " + std::string(name));
}

bool moves(const Condition& condition) {
  return condition.kind.is_motion() &&
         std::ranges::any_of(condition.history.values(), [](double value) { return value != 0; });
}

bool agree(const Condition& one, const Condition& other) {
  const auto is_alike = [&](double time) {
    return std::abs(one.history(time) - other.history(time)) <= 1e-12 * std::abs(one.history(time));
  };
  return one.kind.name == other.kind.name && std::ranges::all_of(one.history.times(), is_alike) &&
         std::ranges::all_of(other.history.times(), is_alike);
}

}  // namespace smaphase
