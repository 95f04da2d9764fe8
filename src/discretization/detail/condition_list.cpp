#include "smaphase/discretization/detail/condition_list.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/discretization/supports.hpp"

namespace smaphase::detail {
namespace {

std::vector<Condition> end_load(const Problem& problem, double end_area) {
  const Loading& loading = problem.loading;
  const auto at_the_end = [](const ConditionKind& kind, PiecewiseLinear history) {
    return Condition{Region::face(1), kind, std::move(history), "-load_control"};
  };
  const bool moved = moves_the_end(loading.control);
  if (!is_torsion(loading.control))
    return {at_the_end(condition_kind(moved ? "ux" : "fx"),
                       scaled(moved ? problem.box.size[0] : end_area, loading.load))};
  if (problem.kinematics == Kinematics::small)
    return {at_the_end(
        moved ? ConditionKind{"twist", "rad", Action::twist} : ConditionKind{"torque", "N m", Action::torque},
        loading.load)};
  if (!moved) return {at_the_end(condition_kind("mx"), loading.load)};
  return {at_the_end(condition_kind("rx"), loading.load), at_the_end(condition_kind("uy"), {}),
          at_the_end(condition_kind("uz"), {})};
}

}  // namespace

PiecewiseLinear scaled(double factor, const PiecewiseLinear& history) {
  auto values = history.values();
  for (double& value : values) value *= factor;
  return {history.times(), std::move(values)};
}

std::vector<Condition> mechanical_conditions(const Problem& problem, double end_area) {
  std::vector<Condition> list;
  if (!problem.has_end_load()) {
    std::ranges::copy_if(problem.conditions, std::back_inserter(list),
                         [](const Condition& condition) { return condition.kind.is_mechanical(); });
    return list;
  }
  for (int axis = 0; axis < (problem.loading.grip == Grip::clamp ? problem.box.dimension : 1); ++axis)
    list.push_back({Region::face(0), condition_kinds().at(axis), {}, "-load_grip"});
  for (Condition& condition : end_load(problem, end_area)) list.push_back(std::move(condition));
  return list;
}

std::vector<Condition> thermal_conditions(const Problem& problem) {
  std::vector<Condition> list;
  std::ranges::copy_if(problem.conditions, std::back_inserter(list),
                       [](const Condition& condition) { return condition.kind.is_thermal(); });
  for (int face = 0; face < 6; ++face) {
    const auto& held = problem.thermal.faces[face].held_temperature;
    list.push_back({Region::face(face), condition_kind(held ? "temperature" : "convection"),
                    PiecewiseLinear(held.value_or(problem.thermal.faces[face].convection)),
                    held ? fmt::format("-thermal_held_{}", face_names[face]) : ""});
  }
  return list;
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

}  // namespace smaphase::detail
