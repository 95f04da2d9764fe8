#include "smaphase/discretization/problem.hpp"

#include <cmath>
#include "smaphase/discretization/detail/condition_list.hpp"

namespace smaphase {

double Box::least_width(int axis) const {
  double least = width(axis, 0);
  for (int index = 1; index + 1 < std::ssize(lines[axis]); ++index)
    least = std::min(least, width(axis, index));
  return least;
}

int Box::cell_at(int axis, double coordinate) const {
  const double distance = coordinate - origin[axis];
  const double index =
      lines[axis].empty()
          ? std::floor(distance / spacing(axis))
          : static_cast<double>(std::ranges::upper_bound(lines[axis], distance) - lines[axis].begin() - 1);
  return static_cast<int>(std::clamp(index, 0.0, cells[axis] - 1.0));
}

bool Problem::has_end_load() const {
  return std::ranges::none_of(conditions,
                              [](const auto& condition) { return condition.kind.is_mechanical(); });
}

bool Problem::has_circuit() const {
  return std::ranges::any_of(conditions, [](const auto& condition) { return condition.kind.is_electric(); });
}

bool Problem::may_bend() const {
  const auto is_axial = [](const detail::Condition& condition) {
    const auto& [region, kind, history, option] = condition;
    if (!kind.is_mechanical()) return true;
    if (region.form != detail::Region::Form::face || !kind.is_translational()) return false;
    return (kind.axis == 0 && region.axis < 2) || (kind.is_motion() && !detail::moves(condition));
  };
  return kinematics == Kinematics::finite || detail::is_part(*this) || loading.body_force[1] != 0 ||
         loading.body_force[2] != 0 || !std::ranges::all_of(conditions, is_axial);
}

std::vector<const PiecewiseLinear*> Problem::programmes() const {
  std::vector all{&loading.load, &thermal.ambient};
  for (const auto& condition : conditions) all.push_back(&condition.history);
  return all;
}

double Problem::end_time() const {
  double end = loading.load.times().back();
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

Problem as_material_point(Problem problem) {
  problem.box.dimension = 2;
  problem.box.cells = {1, 1, 1};
  problem.box.lines = {};
  problem.shape = nullptr;
  problem.surface = nullptr;
  problem.skips_void = false;
  problem.loading.grip = Grip::roller;
  for (int face = 0; face < 4; ++face) problem.thermal.faces[face] = {};
  return problem;
}

}  // namespace smaphase
