#include "smaphase/discretization/problem.hpp"

namespace smaphase {

std::size_t Problem::named_count() const {
  return std::ranges::count(conditions, Columns::own, &Condition::columns);
}

bool Problem::has_circuit() const {
  return std::ranges::any_of(conditions, [](const auto& condition) { return condition.kind.is_electric(); });
}

bool Problem::may_bend() const {
  const auto is_axial = [](const Condition& condition) {
    const auto& [region, kind, history, option, columns] = condition;
    if (!kind.is_mechanical() || (kind.turns() && !kind.makes_plate())) return true;
    if (region.form != Region::Form::face || !kind.is_translational()) return false;
    return (kind.axis == 0 && region.axis < 2) || (kind.is_motion() && !moves(condition));
  };
  return kinematics == Kinematics::finite || is_part(*this) || body_force[1] != 0 || body_force[2] != 0 ||
         !std::ranges::all_of(conditions, is_axial);
}

std::vector<const PiecewiseLinear*> Problem::programmes() const {
  std::vector all{&thermal.ambient};
  for (const auto& condition : conditions) all.push_back(&condition.history);
  return all;
}

std::vector<const PiecewiseLinear*> Problem::programmes_of(Physics physics) const {
  std::vector<const PiecewiseLinear*> found;
  if (physics == Physics::thermal) found.push_back(&thermal.ambient);
  for (const auto& condition : conditions)
    if (condition.kind.spec->physics == physics) found.push_back(&condition.history);
  return found;
}

double Problem::end_time() const {
  double end = thermal.ambient.times().back();
  for (const auto* programme : programmes()) end = std::max(end, programme->times().back());
  return end;
}

bool Problem::has_corner_at(double time) const {
  return std::ranges::any_of(programmes(), [&](const PiecewiseLinear* programme) {
    return std::ranges::binary_search(programme->times(), time);
  });
}

ElementKind element_of(Problem problem) {
  if (problem.box.element != ElementKind::automatic) return problem.box.element;
  problem.skips_void = false;  // how a mask is stored must not change its cells
  // Slivers upset the softening of `bending`, and a slanted strut has too many cells across to need it.
  return problem.may_bend() && !problem.surface ? ElementKind::bending : ElementKind::assumed_strain;
}

}  // namespace smaphase
