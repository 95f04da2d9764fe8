#include "smaphase/discretization/detail/boundary_rows.hpp"

#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

double row_per_force_of(const System& system) {
  return system.unknowns().row_scales[0] / system.problem().box.cell_volume();
}

void subtract_force(const System& system, const Index& node, const Vector3& scaled, std::span<double> rows) {
  for (int axis = 0; axis < system.lattice().dimension(); ++axis)
    rows[system.entry_of(node) + axis] -= system.free()[axis][system.lattice().offset(node)] * scaled[axis];
}

}  // namespace

BoundaryRows::BoundaryRows(const System& system)
    : system_(system),
      boundary_(system.boundary()),
      is_finite_(system.problem().kinematics == Kinematics::finite),
      row_per_force_(row_per_force_of(system)),
      plates_(boundary_.plates().size()),
      per_resultant_(plates_.size()) {
  // A matrix's pattern is asked for before there is any point.
  for (std::size_t number = 0; number < plates_.size(); ++number)
    plates_[number].node_forces.resize(boundary_.patches()[boundary_.plates()[number].patch].nodes.size());
}

void BoundaryRows::subtract_loads(const System& system, const LoadLevel& level, const Planes* state,
                                  std::span<double> rows) {
  const Boundary& boundary = system.boundary();
  std::vector<double> values;
  for (int number = 0; number < static_cast<int>(boundary.conditions().size()); ++number) {
    const double factor = row_per_force_of(system) * values.emplace_back(boundary.value(number, level));
    boundary.for_each_force(
        number,
        [&](const Index& node) {
          return state != nullptr ? vector_at(system.lattice(), *state, node) : Vector3{};
        },
        [&](const Index& node, const Vector3& force) { subtract_force(system, node, factor * force, rows); });
  }
  for (const auto& [node, axis, condition] : boundary.held())
    if (condition >= 0 && values[condition] != 0)
      rows[system.entry_of(node) + axis] -=
          values[condition] * boundary.unit_motion(condition, node)[axis] / system.unknowns().scales[0];
}

/// Rows for each unit of force and of moment, about as large as those of single nodes.
std::array<double, 2> BoundaryRows::balance_scales(const Plate& plate) const {
  const double scale = row_per_force_ / std::sqrt(boundary_.patches()[plate.patch].count);
  return {scale, scale / dot(plate.offsets[0], plate.offsets[0])};
}

template <class T>
BoundaryRows::Balance<T> BoundaryRows::balance(const Plate& plate, const LoadLevel& level,
                                               const Masters<T>& masters, const Triple<T>& force,
                                               const Triple<T>& moment) const {
  const Pose<T> pose = plate.admissible(plate.fitted(masters), boundary_.prescribed(plate, level));
  const Triple<T> about_centre = is_finite_ ? moment - cross(pose.shift, force) : moment;
  const auto unbalanced = plate.free_part<T>(pose, {force, about_centre - boundary_.moment_on(plate, level)});
  const auto scales = balance_scales(plate);
  return {pose, triple([&](int master) {
            return scales[0] * unbalanced[0] +
                   scales[1] * cross(unbalanced[1], plate.lever(pose, plate.offsets[master]));
          })};
}

BoundaryRows::Balance<Dual<double>> BoundaryRows::change(std::size_t plate, const Masters<double>& masters,
                                                         const Vector3& force, const Vector3& moment) const {
  const PlatePoint& at = plates_[plate];
  return balance(boundary_.plates()[plate], level_, dual_of(at.masters, masters), dual_of(at.force, force),
                 dual_of(at.moment, moment));
}

Vector3 BoundaryRows::arm(const Plate& plate, const Planes& state, const Index& node) const {
  const Vector3 offset = boundary_.offset_on(plate, node);
  return is_finite_ ? offset + vector_at(system_.lattice(), state, node) : offset;
}

/// The masters' displacements and the resultants, or their changes along a `direction`, in one reduction.
std::vector<PlatePoint> BoundaryRows::sum_up(const Planes& state, const Planes* direction,
                                             std::span<const double> rows) const {
  const Lattice& lattice = system_.lattice();
  std::vector<PlatePoint> points(plates_.size());
  std::vector<double> sums(9 * plates_.size());
  boundary_.gather_masters(
      [&](const Index& node) { return vector_at(lattice, direction != nullptr ? *direction : state, node); },
      sums);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = boundary_.plates()[number];
    PlatePoint& point = points[number];
    for (const auto& node : boundary_.patches()[plate.patch].nodes) {
      if (rows.empty()) break;
      const Vector3 force = triple([&](int axis) {
        return axis < lattice.dimension() ? rows[system_.entry_of(node.index) + axis] / row_per_force_ : 0;
      });
      point.force = point.force + force;
      point.moment = point.moment + cross(arm(plate, state, node.index), force);
      if (direction != nullptr && is_finite_)
        point.moment = point.moment + cross(vector_at(lattice, *direction, node.index),
                                            plates_[number].node_forces[point.node_forces.size()]);
      point.node_forces.push_back(force);
    }
    sums.insert(sums.end(), point.force.begin(), point.force.end());
    sums.insert(sums.end(), point.moment.begin(), point.moment.end());
  }
  petsc::reduce(lattice.comm(), sums);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const double* resultants = &sums[9 * plates_.size() + 6 * number];
    points[number].masters = Boundary::masters_in(sums, number);
    points[number].force = triple([&](int axis) { return resultants[axis]; });
    points[number].moment = triple([&](int axis) { return resultants[3 + axis]; });
  }
  return points;
}

void BoundaryRows::write(const Plate& plate, const Planes& u,
                         const std::function<Vector3(const Vector3&)>& rigid,
                         const Masters<double>& master_rows, std::span<double> rows) const {
  const Lattice& lattice = system_.lattice();
  for (const auto& node : boundary_.patches()[plate.patch].nodes) {
    Vector3 row = (1 / system_.unknowns().scales[0]) *
                  (vector_at(lattice, u, node.index) - rigid(boundary_.offset_on(plate, node.index)));
    for (int master = 0; master < lattice.dimension(); ++master)
      if (node.index == plate.masters[master]) row = row + master_rows[master];
    std::copy_n(row.begin(), lattice.dimension(), &rows[system_.entry_of(node.index)]);
  }
}

void BoundaryRows::tie_plates(const LoadLevel& level, const Planes& state, std::span<double> rows) const {
  if (plates_.empty()) return;
  const auto points = sum_up(state, nullptr, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = boundary_.plates()[number];
    const auto found =
        balance(plate, level, points[number].masters, points[number].force, points[number].moment);
    write(
        plate, state, [&](const Vector3& offset) { return found.pose.displacement(offset); }, found.rows,
        rows);
  }
}

void BoundaryRows::linearize(const LoadLevel& level, const Planes& state, std::span<const double> rows) {
  level_ = level;
  if (plates_.empty()) return;
  plates_ = sum_up(state, nullptr, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = boundary_.plates()[number];
    plates_[number].pose =
        plate.admissible(plate.fitted(plates_[number].masters), boundary_.prescribed(plate, level));
    for (int axis = 0; axis < 3; ++axis) {
      per_resultant_[number][axis] = slopes_of(change(number, {}, unit_vector(axis), {}).rows);
      per_resultant_[number][3 + axis] = slopes_of(change(number, {}, {}, unit_vector(axis)).rows);
    }
  }
}

void BoundaryRows::differentiate(const Planes& state, const Planes& direction, std::span<double> rows) const {
  const Lattice& lattice = system_.lattice();
  for (int number = 0; number < static_cast<int>(boundary_.conditions().size()); ++number) {
    if (!boundary_.follows(boundary_.conditions()[number])) continue;
    const double factor = row_per_force_ * boundary_.value(number, level_);
    boundary_.for_each_force(
        number,
        [&](const Index& node) {
          return dual_of(vector_at(lattice, state, node), vector_at(lattice, direction, node));
        },
        [&](const Index& node, const auto& force) {
          subtract_force(system_, node, factor * slopes_of(force), rows);
        });
  }
  if (plates_.empty()) return;
  const auto changes = sum_up(state, &direction, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const auto found = change(number, changes[number].masters, changes[number].force, changes[number].moment);
    write(
        boundary_.plates()[number], direction,
        [&](const Vector3& offset) { return slopes_of(found.pose.displacement(offset)); },
        slopes_of(found.rows), rows);
  }
}

void BoundaryRows::for_each_load_stiffness(const Planes& state, const Entry& take) const {
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  for (int number = 0; number < static_cast<int>(boundary_.conditions().size()); ++number) {
    const Condition& condition = boundary_.conditions()[number];
    const Patch& patch = boundary_.patch_of(number);
    const double value = boundary_.value(number, level_);
    if (condition.kind.action == Action::spring) {
      for (const auto& node : patch.nodes)
        take(node.index, condition.kind.axis, node.index, condition.kind.axis, value * node.weight);
    } else if (boundary_.follows(condition)) {
      for (const Facet& facet : patch.facets)
        for (int column = 0; column < dimension << dimension; ++column) {
          const Index moved = corner_of(facet.cell, column / dimension);
          const int axis = column % dimension;
          boundary_.for_each_force(
              facet,
              [&](const Index& node) {
                return dual_of(vector_at(lattice, state, node),
                               node == moved ? unit_vector(axis) : Vector3{});
              },
              [&](const Index& node, const auto& force) {
                for (int row = 0; row < dimension; ++row)
                  take(node, row, moved, axis, -value * force[row].slope);
              });
        }
    }
  }
}

/// The loads' stiffness is then symmetric, which two random motions show.
bool BoundaryRows::is_conservative(const Planes& state) const {
  if (!boundary_.has_following_loads()) return true;
  const auto motion = [&](int which, const Index& node, int axis) {
    return system_.free()[axis][system_.lattice().offset(node)] *
           noise_at(boundary_.box(), node, 3 * which + axis);
  };
  double skew = 0;
  double size = 0;
  for_each_load_stiffness(state,
                          [&](const Index& one, int row, const Index& other, int column, double value) {
                            const double part = value * (motion(0, one, row) * motion(1, other, column) -
                                                         motion(1, one, row) * motion(0, other, column));
                            skew += part;
                            size += std::abs(part);
                          });
  petsc::reduce_each(system_.comm(), {&skew, &size});
  // In 3D a warped facet's mean normal leaves a little.
  return std::abs(skew) <= 1e-4 * size;
}

Masters<double> BoundaryRows::redirected(const Planes& state, const Index& node, int axis) const {
  const int number = boundary_.plate_at(node);
  const Rigid resultants = rigid_motions(arm(boundary_.plates()[number], state, node), axis);
  return rows_for(number, resultants, 1 / row_per_force_);
}

Masters<double> BoundaryRows::rows_for(std::size_t plate, const Rigid& resultants, double factor) const {
  Masters<double> rows{};
  for (int i = 0; i < 6; ++i)
    for (int master = 0; master < 3; ++master)
      rows[master] = rows[master] + (factor * resultants[i]) * per_resultant_[plate][i][master];
  return rows;
}

void BoundaryRows::for_each_plate_entry(const Entry& take) const {
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  const double scale = system_.unknowns().scales[0];
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = boundary_.plates()[number];
    const auto& nodes = boundary_.patches()[plate.patch].nodes;
    const auto take_in_masters = [&](const Masters<double>& rows, const Index& node, int axis) {
      for (int row = 0; row < dimension * dimension; ++row)
        take(plate.masters[row / dimension], row % dimension, node, axis,
             scale * rows[row / dimension][row % dimension]);
    };
    for (int column = 0; column < dimension * dimension; ++column) {
      const Index& master = plate.masters[column / dimension];
      const int axis = column % dimension;
      const auto found = change(number, triple([&](int other) {
                                  return plate.masters[other] == master ? unit_vector(axis) : Vector3{};
                                }),
                                {}, {});
      if (lattice.owned().contains(master)) take_in_masters(slopes_of(found.rows), master, axis);
      for (const auto& node : nodes) {
        const auto rigid = found.pose.displacement(boundary_.offset_on(plate, node.index));
        for (int row = 0; row < dimension; ++row) take(node.index, row, master, axis, -rigid[row].slope);
      }
    }
    for (std::size_t index = 0; index < nodes.size(); ++index)
      for (int axis = 0; axis < dimension; ++axis) {
        take(nodes[index].index, axis, nodes[index].index, axis, 1);
        if (!is_finite_) continue;
        const Vector3 moment = cross(unit_vector(axis), plates_[number].node_forces[index]);
        take_in_masters(rows_for(number, {0, 0, 0, moment[0], moment[1], moment[2]}, 1), nodes[index].index,
                        axis);
      }
  }
}

std::array<Vector3, 2> BoundaryRows::load_in(std::size_t number, Masters<double>& master_rows) const {
  const Plate& plate = boundary_.plates()[number];
  const Pose<double>& pose = plates_[number].pose;
  const auto levers = triple([&](int master) { return plate.lever(pose, plate.offsets[master]); });
  const auto [shift, turn] = plate.free_part(pose, Plate::motion_of(levers, master_rows));
  for (int master = 0; master < 3; ++master)
    master_rows[master] = master_rows[master] - shift - cross(turn, levers[master]);
  const auto scales = balance_scales(plate);
  return {(1 / scales[0]) * shift, (1 / scales[1]) * turn};
}

}  // namespace smaphase::detail
