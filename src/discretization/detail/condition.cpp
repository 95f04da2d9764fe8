// The table of boundary conditions. Their options, checks, help and columns follow from it.
#include "smaphase/discretization/detail/condition.hpp"

#include <algorithm>
#include <stdexcept>

namespace smaphase::detail {
namespace {

using enum Physics;
using enum ConditionType;

// clang-format off
constexpr auto table = std::to_array<ActionSpec>({
    {Action::displacement, {"ux", "uy", "uz"}, "m", mechanical, dirichlet, "Displacement"},
    {Action::force, {"fx", "fy", "fz"}, "N", mechanical, neumann, "Total force"},
    {Action::spring, {"kx", "ky", "kz"}, "N/m", mechanical, robin, "Spring to ground"},
    {Action::rotation, {"rx", "ry", "rz"}, "rad", mechanical, dirichlet, "Rotation as a rigid plate"},
    {Action::moment, {"mx", "my", "mz"}, "N m", mechanical, neumann, "Moment on a rigid plate"},
    {Action::pressure, {"pressure"}, "Pa", mechanical, neumann, "Pressure"},
    {Action::twist, {}, "rad", mechanical, dirichlet},
    {Action::torque, {}, "N m", mechanical, neumann},
    {Action::temperature, {"temperature"}, "K", thermal, dirichlet, "Temperature"},
    {Action::convection, {"convection"}, "W/(m2 K)", thermal, robin, "Heat transfer coefficient"},
    {Action::voltage, {"voltage"}, "V", electric, dirichlet, "Voltage of an electrode"},
    {Action::current, {"current"}, "A", electric, neumann, "Current into an electrode"},
    {Action::reading, {}, "", none, neumann},
});
// clang-format on

static_assert(table.size() == static_cast<std::size_t>(Action::reading) + 1 &&
                  std::ranges::is_sorted(table, {}, &ActionSpec::action),
              "each Action needs a row, in their order");

}  // namespace

std::span<const ActionSpec> action_specs() { return table; }

const std::vector<ConditionKind>& condition_kinds() {
  static const auto kinds = [] {
    std::vector<ConditionKind> all;
    for (const ActionSpec& spec : table)
      for (int axis = 0; axis < 3 && !spec.names[axis].empty(); ++axis)
        all.push_back({spec.names[axis], spec.unit, spec.action, axis});
    return all;
  }();
  return kinds;
}

const ConditionKind& condition_kind(std::string_view name) {
  const auto found = std::ranges::find(condition_kinds(), name, &ConditionKind::name);
  if (found == condition_kinds().end()) throw std::out_of_range("no condition named " + std::string(name));
  return *found;
}

}  // namespace smaphase::detail
