#include "smaphase/discretization/mechanics/follow.hpp"

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// The displacements in a vector, in SI.
class Displacements {
 public:
  Displacements(const System& system, Vec state) : system_(system), values_(state) {}

  Vector3 at(const Index& node) const {
    return triple(
        [&](int axis) { return axis < dimension() ? scale() * values_[system_.entry_of(node) + axis] : 0; });
  }
  void set(const Index& node, int axis, double value) const {
    values_[system_.entry_of(node) + axis] = value / scale();
  }

  /// Adds weights(axis) times motion(node), for the axes that have weights.
  template <class Weights, class Motion>
  void spread(const Weights& weights, const Motion& motion) const {
    const auto planes = triple(weights);
    system_.lattice().for_each_node([&](const Index& node) {
      const Vector3 change = motion(node);
      for (int axis = 0; axis < dimension(); ++axis)
        if (planes[axis] != nullptr)
          values_[system_.entry_of(node) + axis] +=
              planes[axis][system_.lattice().offset(node)] * change[axis] / scale();
    });
  }

  /// Collective.
  std::vector<Pose<double>> poses() const {
    return system_.supports().poses([&](const Index& node) { return at(node); });
  }

  int dimension() const { return system_.lattice().dimension(); }

 private:
  double scale() const { return system_.unknowns().scales[0]; }

  const System& system_;
  petsc::WriteView values_;
};

/// A support that lags by less than this share of its motion needs no correction.
constexpr double negligible_lag = 1e-13;

void spread_held(const System& system, const LoadLevel& level, const Displacements& u) {
  const Supports& supports = system.supports();
  std::vector<double> projections(2 * supports.conditions().size());
  for (const auto& [node, axis, condition] : supports.held()) {
    if (condition < 0) continue;
    const double unit = supports.unit_motion(condition, node)[axis];
    projections[2 * condition] += unit * u.at(node)[axis];
    projections[2 * condition + 1] += unit * unit;
  }
  petsc::reduce(system.comm(), projections);
  for (int number = 0; number < static_cast<int>(supports.conditions().size()); ++number) {
    if (projections[2 * number + 1] == 0) continue;
    const double wanted = supports.value(number, level);
    const double missing = wanted - projections[2 * number] / projections[2 * number + 1];
    if (std::abs(missing) <= negligible_lag * std::abs(wanted)) continue;
    const int patch = supports.patch_number(supports.conditions()[number].region);
    u.spread([&](int axis) { return system.partition_of_unity().of_shift(patch, axis); },
             [&](const Index& node) { return missing * supports.unit_motion(number, node); });
  }
}

void spread_plates(const System& system, const LoadLevel& level, const Displacements& u) {
  const Supports& supports = system.supports();
  for (std::size_t number = 0; number < supports.plates().size(); ++number) {
    const Plate& plate = supports.plates()[number];
    if (std::ranges::max(plate.motions) < 0) continue;
    const Pose<double> now = u.poses()[number];
    const Pose<double> wanted = plate.admissible(now, supports.prescribed(plate, level));
    const auto change = wanted.rotation * transposed(now.rotation);
    u.spread([&](int axis) { return system.partition_of_unity().of_turn(plate.patch, axis); },
             [&](const Index& node) {
               const Vector3 offset = supports.offset_on(plate, node);
               if (!plate.is_finite) return wanted.rotation * offset - now.rotation * offset;
               const Vector3 lever = offset + u.at(node) - now.shift;
               return change * lever - lever;
             });
    u.spread([&](int axis) { return system.partition_of_unity().of_shift(plate.patch, axis); },
             [&](const Index& /*node*/) { return wanted.shift - now.shift; });
  }
}

}  // namespace

std::vector<Matrix<double, 3>> follow_supports(const System& system, const LoadLevel& level, Vec state) {
  const Supports& supports = system.supports();
  if (!supports.moves_any() && supports.plates().empty()) return {};
  const Displacements u(system, state);
  if (supports.moves_any()) {
    spread_plates(system, level, u);
    spread_held(system, level, u);
    for (const auto& [node, axis, condition] : supports.held())
      if (condition >= 0)
        u.set(node, axis, supports.value(condition, level) * supports.unit_motion(condition, node)[axis]);
  }
  std::vector<Matrix<double, 3>> rotations;
  for (const Pose<double>& fitted : u.poses()) {
    const Plate& plate = supports.plates()[rotations.size()];
    const Pose<double> pose = plate.admissible(fitted, supports.prescribed(plate, level));
    for (const auto& node : supports.patches()[plate.patch].nodes)
      for (int axis = 0; axis < u.dimension(); ++axis)
        u.set(node.index, axis, pose.displacement(supports.offset_on(plate, node.index))[axis]);
    rotations.push_back(pose.rotation);
  }
  return rotations;
}

double present_motion(const System& system, const Condition& condition, double time, Vec state) {
  const Supports& supports = system.supports();
  const Displacements u(system, state);
  const int number = supports.patch_number(condition.region);
  const int axis = condition.kind.axis;
  if (!condition.kind.makes_plate()) {
    const Patch& patch = supports.patches()[number];
    double mean = 0;
    for (const auto& node : patch.nodes) {
      const Vector3 lever = supports.box().node_position(node.index) - patch.centre;
      mean += node.weight * (condition.kind.action == Action::twist
                                 ? cross(lever, u.at(node.index))[0] / patch.polar_moment
                                 : u.at(node.index)[axis]);
    }
    return petsc::reduced(system.comm(), mean);
  }
  const Plate* plate = supports.plate_on(number);
  const auto rotation = u.poses()[plate - supports.plates().data()].rotation;
  if (!plate->is_finite) return rotation((axis + 2) % 3, (axis + 1) % 3);
  Winding winding(condition.history(time) * unit_vector(axis));
  winding.follow(rotation);
  return winding.turn()[axis];
}

}  // namespace smaphase
