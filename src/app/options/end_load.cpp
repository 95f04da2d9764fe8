#include "smaphase/app/options/end_load.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

void require_one_specimen(const Geometry& geometry, const Problem& problem, Grip grip) {
  const Lattice& lattice = geometry.lattice;
  const auto solid_at = [&](int column) {
    return first_cell(lattice, [&](const Index& cell) {
      return cell[0] == column && geometry.solid[0][lattice.offset(cell)] > 0;
    });
  };
  const std::string subject = shape_options(problem) + ": ";
  const auto gripped = solid_at(0);
  if (!gripped) throw InputError(subject + "no solid cell touches the grip at x = 0");
  if (const auto loose = unreached_cell(geometry, [](const Index& cell) { return cell[0] == 0; }))
    throw InputError(subject + "the piece at " + describe_cell(lattice.box(), *loose) +
                     " has no path to the grip at x = 0 (cells must share a face)");
  if (!solid_at(lattice.box().cells[0] - 1))
    throw InputError(subject + "no solid cell touches the loaded end at x = lx");
  if (grip == Grip::clamp) return;
  if (const auto apart = unreached_cell(geometry, [&](const Index& cell) { return cell == *gripped; }))
    throw InputError(subject + "the separate piece at " + describe_cell(lattice.box(), *apart) +
                     " could slide on the roller; join it or use -load_grip clamp");
}

}  // namespace

void EndLoad::apply_to(Problem& problem) const {
  if (!is_present) return;
  auto& conditions = problem.conditions;
  std::erase_if(conditions, [](const Condition& one) { return one.kind.is_mechanical(); });
  for (int axis = 0; axis < (grip == Grip::clamp ? problem.box.dimension : 1); ++axis)
    conditions.push_back({Region::face(0), condition_kinds().at(axis), {}, "-load_grip", Columns::none});
  const auto add = [&](const char* kind, const PiecewiseLinear& history, Columns columns = Columns::end) {
    conditions.push_back({Region::face(1), condition_kind(kind), history, "-load_control", columns});
  };
  const bool is_small = problem.kinematics == Kinematics::small;
  if (control == Control::stress) add("tx", load);
  if (control == Control::strain) add("ux", scaled(problem.box.size[0], load));
  if (control == Control::torque) add(is_small ? "torque" : "mx", load);
  if (control == Control::twist) add(is_small ? "twist" : "rx", load);
  if (!is_torsion() || is_small) return;
  for (const char* sideways : {"uy", "uz"}) add(sideways, {}, Columns::none);
  // A torque on an end that may tilt has no potential, and no stable shape.
  if (control == Control::torque)
    for (const char* tilt : {"ry", "rz"}) add(tilt, {}, Columns::none);
}

GeometryCheck EndLoad::check_for(const Problem& problem) const {
  return [this, &problem](const Geometry& geometry) {
    if (is_present && is_torsion() && grip != Grip::clamp)
      throw InputError("-load_control: torsion needs a 3D grid and -load_grip clamp");
    if (is_present && problem.has_shape()) require_one_specimen(geometry, problem, grip);
  };
}

}  // namespace smaphase
