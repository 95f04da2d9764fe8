#include "smaphase/discretization/mechanics/reactions.hpp"

#include "smaphase/petsc/collective.hpp"

namespace smaphase {

Reactions::Reactions(const System& system) : system_(system), supports_(system.supports()) {
  for (const Winding& winding : system.windings()) plates_.push_back({.winding = winding});
}

void Reactions::set_rotation(int patch, int axis, double angle) {
  Winding& winding = plates_[supports_.plate_on(patch) - supports_.plates().data()].winding;
  Vector3 turn = winding.turn();
  turn[axis] = angle;
  winding = Winding(turn);
}

void Reactions::track_plates(const Planes& state) {
  const auto poses =
      supports_.poses([&](const Index& node) { return vector_at(system_.lattice(), state, node); });
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    PlateTrack& track = plates_[number];
    const Pose<double> before =
        std::exchange(track.pose, plate.admissible(poses[number], supports_.prescribed(plate, level_)));
    const auto& r = track.pose.rotation;
    if (!plate.is_finite) {
      track.travel = {r(2, 1), r(0, 2), r(1, 0)};
      track.winding = Winding(track.travel);
      continue;
    }
    track.winding.follow(r);
    if (!is_first_) track.travel = track.travel + turn_of(r * transposed(before.rotation));
  }
}

/// Leaves in `forces` what the supports must carry, in N.
void Reactions::subtract_loads(const Planes& state, Planes& forces, Pairs& pairs) {
  const Lattice& lattice = system_.lattice();
  const double volume = supports_.box().cell_volume();
  for (int axis = 0; axis < lattice.dimension(); ++axis)
    for_each_pack(lattice,
                  [&](std::ptrdiff_t at) { store(forces[axis] + at, volume * load(forces[axis] + at)); });

  const auto displacement = [&](const Index& node) { return vector_at(lattice, state, node); };
  for (int number = 0; const Condition& condition : supports_.conditions()) {
    const double value = supports_.value(number, level_);
    const bool is_dead = condition.kind.action != Action::pressure && !supports_.follows(condition);
    Vector3& total = regions_[supports_.patch_number(condition.region)].force;
    double motion = 0;
    supports_.for_each_force(number++, displacement, [&](const Index& node, const Vector3& force) {
      for (int axis = 0; axis < lattice.dimension(); ++axis) {
        forces[axis][lattice.offset(node)] -= value * force[axis];
        if (!is_dead) pairs.add(value * force[axis], displacement(node)[axis]);
      }
      if (is_dead)
        motion += dot(force, displacement(node));
      else
        total = total + value * force;
    });
    pairs.add(value, motion);
  }
}

/// Visits the nodes whose forces make up a patch's reaction: all, or with inertia only the patch's own.
template <class Visit>
void Reactions::for_each_bearing_node(int patch, const Visit& visit) const {
  if (!system_.problem().inertia) return system_.lattice().for_each_node(visit);
  for (const auto& node : supports_.patches()[patch].nodes) visit(node.index);
}

/// The work that stretches a tie does not reach the specimen.
std::vector<Vector3> Reactions::measure_ties(const Planes& state, Pairs& pairs) const {
  std::vector<Vector3> forces(regions_.size());
  for (const Tie& tie : supports_.ties()) {
    if (!system_.lattice().owned().contains(tie.cell)) continue;
    const double stretch = tie.displacement(state) - supports_.value(tie.condition, level_);
    const double force = -system_.unknowns().modulus_scale * tie.stiffness * stretch;
    pairs.add(force, stretch);
    forces[supports_.patch_number(supports_.conditions()[tie.condition].region)][tie.axis] += force;
  }
  return forces;
}

/// Adds this rank's part of each support's reaction to regions_ and to `pairs`.
void Reactions::add_reactions(const Planes& state, const Planes& forces, Pairs& pairs) {
  const Lattice& lattice = system_.lattice();
  const auto tie_forces = measure_ties(state, pairs);
  for (int patch = 0; patch < static_cast<int>(regions_.size()); ++patch) {
    const Plate* plate = supports_.plate_on(patch);
    const PlateTrack* track = plate != nullptr ? &plates_[plate - supports_.plates().data()] : nullptr;
    const auto is_here = [&](const Condition& one) { return supports_.patch_number(one.region) == patch; };
    const bool twists = std::ranges::any_of(supports_.conditions(), [&](const Condition& one) {
      return is_here(one) && one.kind.action == Action::twist;
    });
    Vector3 force{};
    Vector3 moment{};
    for (int axis = 0; axis < lattice.dimension(); ++axis) {
      const double* shift = system_.partition_of_unity().of_shift(patch, axis);
      const double* turn = twists ? shift : system_.partition_of_unity().of_turn(patch, axis);
      if (shift != nullptr)
        for_each_bearing_node(patch, [&](const Index& node) {
          force[axis] += shift[lattice.offset(node)] * forces[axis][lattice.offset(node)];
        });
      if (turn != nullptr)
        for_each_bearing_node(patch, [&](const Index& node) {
          Vector3 lever = lattice.box().node_position(node) - supports_.patches()[patch].centre;
          if (plate != nullptr && plate->is_finite)
            lever = lever + vector_at(lattice, state, node) - track->pose.shift;
          moment = moment + (turn[lattice.offset(node)] * forces[axis][lattice.offset(node)]) *
                                cross(lever, unit_vector(axis));
        });
    }
    // Tied nodes have inertia of their own.
    if (system_.problem().inertia && supports_.patches()[patch].is_between_nodes) force = tie_forces[patch];
    if (plate != nullptr) {
      moment = moment - track->pose.freedom * moment;
      if (petsc::rank_of(lattice.comm()) == 0)
        moment = moment + track->pose.freedom * supports_.moment_on(*plate, level_);
      for (int axis = 0; axis < 3; ++axis) pairs.add(moment[axis], track->travel[axis]);
    }
    for (int number = 0; const Condition& condition : supports_.conditions()) {
      const Action action = condition.kind.action;
      if (is_here(condition) && (action == Action::displacement || action == Action::twist))
        pairs.add(action == Action::twist ? moment[0] : force[condition.kind.axis],
                  supports_.value(number, level_));
      ++number;
    }
    regions_[patch].force = regions_[patch].force + force;
    regions_[patch].moment = moment;
  }
}

double Reactions::measure(double time, const StepCurve& curve, const Planes& state, Planes& forces) {
  level_ = {time};
  regions_.assign(supports_.patches().size(), {});
  track_plates(state);
  Pairs now;
  subtract_loads(state, forces, now);
  add_reactions(state, forces, now);
  if (std::exchange(is_first_, false)) past_ = {now, now};

  double work = 0;
  for (std::size_t i = 0; i < now.forces.size() && curve.duration() > 0; ++i)
    work += curve.integral({past_[0].forces[i], past_[1].forces[i], now.forces[i]},
                           {past_[0].motions[i], past_[1].motions[i], now.motions[i]});
  past_[0] = std::exchange(past_[1], std::move(now));

  std::vector<double> sums;
  for (std::size_t patch = 0; patch < regions_.size(); ++patch) {
    RegionState& region = regions_[patch];
    for (const auto& node : supports_.patches()[patch].nodes)
      region.displacement =
          region.displacement + node.weight * vector_at(system_.lattice(), state, node.index);
    for (const Vector3* part : {&region.displacement, &region.force, &region.moment})
      sums.insert(sums.end(), part->begin(), part->end());
  }
  petsc::reduce(system_.comm(), sums);
  auto next = sums.begin();
  for (RegionState& region : regions_)
    for (Vector3* part : {&region.displacement, &region.force, &region.moment})
      for (double& component : *part) component = *next++;

  for (int number = 0; const Condition& condition : supports_.conditions()) {
    RegionState& region = regions_[supports_.patch_number(condition.region)];
    const Patch& patch = supports_.patch_of(number);
    const double value = supports_.value(number++, level_);
    if (patch.is_between_nodes && condition.kind.action == Action::displacement)
      region.displacement[condition.kind.axis] = value;
    if (const ConditionSpec& spec = *condition.kind.spec; spec.unit_force != nullptr && spec.is_constant)
      region.force = region.force + value * values_of(spec.unit_force({condition.kind.axis, patch.area, {}}));
    if (condition.kind.action == Action::torque) region.moment[0] += value;
  }
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    regions_[plate.patch].rotation = triple([&](int axis) {
      return plate.holds(3 + axis) ? supports_.value(plate.motions[3 + axis], level_)
                                   : plates_[number].winding.turn()[axis];
    });
  }
  return work;
}

Vector3 Reactions::prescribed_velocity(int number, const Index& node) const {
  const Plate& plate = supports_.plates()[number];
  const auto rates = [&](int first) {
    return triple([&](int axis) {
      const int condition = plate.motions[first + axis];
      return condition < 0 || level_.time <= 0
                 ? 0
                 : supports_.conditions()[condition].history.slope(level_.time * (1 - 1e-12));
    });
  };
  return rates(0) + cross(rates(3), plate.lever(plates_[number].pose, supports_.offset_on(plate, node)));
}

}  // namespace smaphase
