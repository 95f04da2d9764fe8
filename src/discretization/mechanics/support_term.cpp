#include "smaphase/discretization/mechanics/support_term.hpp"

#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/discretization/mechanics/follow.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

double row_per_force_of(const System& system) {
  return system.unknowns().row_scales[0] / system.problem().box.cell_volume();
}

void subtract_force(const System& system, const Index& node, const Vector3& scaled, std::span<double> rows) {
  for (int axis = 0; axis < system.lattice().dimension(); ++axis)
    rows[system.entry_of(node) + axis] -= system.free()[axis][system.lattice().offset(node)] * scaled[axis];
}

}  // namespace

SupportTerm::SupportTerm(const System& system)
    : system_(system),
      supports_(system.supports()),
      is_finite_(system.problem().kinematics == Kinematics::finite),
      row_per_force_(row_per_force_of(system)),
      reactions_(system),
      plates_(supports_.plates().size()),
      per_resultant_(plates_.size()) {
  // Size these here, as the Jacobian's pattern is built before the first linearize().
  for (std::size_t number = 0; number < plates_.size(); ++number)
    plates_[number].node_forces.resize(supports_.patches()[supports_.plates()[number].patch].nodes.size());
}

void SupportTerm::add_residual(const LoadLevel& level, const Planes& state, std::span<double> rows) {
  std::vector<double> values;
  for (int number = 0; number < static_cast<int>(supports_.conditions().size()); ++number) {
    const double factor = row_per_force_ * values.emplace_back(supports_.value(number, level));
    supports_.for_each_force(
        number, [&](const Index& node) { return vector_at(system_.lattice(), state, node); },
        [&](const Index& node, const Vector3& force) {
          subtract_force(system_, node, factor * force, rows);
        });
  }
  add_tie_forces(state, values, rows);
  for (const auto& [node, axis, condition] : supports_.held())
    if (condition >= 0 && values[condition] != 0)
      rows[system_.entry_of(node) + axis] -=
          values[condition] * supports_.unit_motion(condition, node)[axis] / system_.unknowns().scales[0];
}

void SupportTerm::add_tie_forces(const Planes& u, std::span<const double> values,
                                 std::span<double> rows) const {
  for (const Tie& tie : supports_.ties()) {
    const double stretch = tie.displacement(u) - (values.empty() ? 0 : values[tie.condition]);
    const double row = row_per_force_ * system_.unknowns().modulus_scale * tie.stiffness * stretch;
    for_each_tied_node(system_.lattice(), tie, [&](const Index& node, double weight) {
      subtract_force(system_, node, -weight * row * unit_vector(tie.axis), rows);
    });
  }
}

/// The row scales of a plate's force and moment, which make its balance about as large as a node's row.
std::array<double, 2> SupportTerm::balance_scales(const Plate& plate) const {
  const double scale = row_per_force_ / std::sqrt(supports_.patches()[plate.patch].count);
  return {scale, scale / dot(plate.offsets[0], plate.offsets[0])};
}

template <class T>
SupportTerm::Balance<T> SupportTerm::balance(const Plate& plate, const LoadLevel& level,
                                             const Masters<T>& masters, const Triple<T>& force,
                                             const Triple<T>& moment) const {
  const Pose<T> pose = plate.admissible(plate.fitted(masters), supports_.prescribed(plate, level));
  const Triple<T> about_centre = is_finite_ ? moment - cross(pose.shift, force) : moment;
  const auto unbalanced = plate.free_part<T>(pose, {force, about_centre - supports_.moment_on(plate, level)});
  const auto scales = balance_scales(plate);
  return {pose, triple([&](int master) {
            return scales[0] * unbalanced[0] +
                   scales[1] * cross(unbalanced[1], plate.lever(pose, plate.offsets[master]));
          })};
}

SupportTerm::Balance<Dual<double>> SupportTerm::change(std::size_t plate, const Masters<double>& masters,
                                                       const Vector3& force, const Vector3& moment) const {
  const PlatePoint& at = plates_[plate];
  return balance(supports_.plates()[plate], level_, dual_of(at.masters, masters), dual_of(at.force, force),
                 dual_of(at.moment, moment));
}

Vector3 SupportTerm::arm(const Plate& plate, const Planes& state, const Index& node) const {
  const Vector3 offset = supports_.offset_on(plate, node);
  return is_finite_ ? offset + vector_at(system_.lattice(), state, node) : offset;
}

/// The masters' displacements and the resultants, or their changes along a `direction`, in one reduction.
std::vector<PlatePoint> SupportTerm::sum_up(const Planes& state, const Planes* direction,
                                            std::span<const double> rows) const {
  const Lattice& lattice = system_.lattice();
  std::vector<PlatePoint> points(plates_.size());
  std::vector<double> sums(9 * plates_.size());
  supports_.gather_masters(
      [&](const Index& node) { return vector_at(lattice, direction != nullptr ? *direction : state, node); },
      sums);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    PlatePoint& point = points[number];
    for (const auto& node : supports_.patches()[plate.patch].nodes) {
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
    points[number].masters = Supports::masters_in(sums, number);
    points[number].force = triple([&](int axis) { return resultants[axis]; });
    points[number].moment = triple([&](int axis) { return resultants[3 + axis]; });
  }
  return points;
}

void SupportTerm::write(const Plate& plate, const Planes& u,
                        const std::function<Vector3(const Vector3&)>& rigid,
                        const Masters<double>& master_rows, std::span<double> rows) const {
  const Lattice& lattice = system_.lattice();
  for (const auto& node : supports_.patches()[plate.patch].nodes) {
    Vector3 row = (1 / system_.unknowns().scales[0]) *
                  (vector_at(lattice, u, node.index) - rigid(supports_.offset_on(plate, node.index)));
    for (int master = 0; master < lattice.dimension(); ++master)
      if (node.index == plate.masters[master]) row = row + master_rows[master];
    std::copy_n(row.begin(), lattice.dimension(), &rows[system_.entry_of(node.index)]);
  }
}

void SupportTerm::constrain(const LoadLevel& level, const Planes& state, std::span<double> rows) const {
  if (plates_.empty()) return;
  const auto points = sum_up(state, nullptr, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    const auto found =
        balance(plate, level, points[number].masters, points[number].force, points[number].moment);
    write(
        plate, state, [&](const Vector3& offset) { return found.pose.displacement(offset); }, found.rows,
        rows);
  }
}

void SupportTerm::linearize(const LoadLevel& level, const Planes& state, std::span<const double> rows) {
  level_ = level;
  if (plates_.empty()) return;
  plates_ = sum_up(state, nullptr, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    plates_[number].pose =
        plate.admissible(plate.fitted(plates_[number].masters), supports_.prescribed(plate, level));
    for (int axis = 0; axis < 3; ++axis) {
      per_resultant_[number][axis] = slopes_of(change(number, {}, unit_vector(axis), {}).rows);
      per_resultant_[number][3 + axis] = slopes_of(change(number, {}, {}, unit_vector(axis)).rows);
    }
  }
}

void SupportTerm::add_product(const Planes& state, const Planes& direction, std::span<double> rows) {
  const Lattice& lattice = system_.lattice();
  for (int number = 0; number < static_cast<int>(supports_.conditions().size()); ++number) {
    if (!supports_.follows(supports_.conditions()[number])) continue;
    const double factor = row_per_force_ * supports_.value(number, level_);
    supports_.for_each_force(
        number,
        [&](const Index& node) {
          return dual_of(vector_at(lattice, state, node), vector_at(lattice, direction, node));
        },
        [&](const Index& node, const auto& force) {
          subtract_force(system_, node, factor * slopes_of(force), rows);
        });
  }
  add_tie_forces(direction, {}, rows);
  if (plates_.empty()) return;
  const auto changes = sum_up(state, &direction, rows);
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const auto found = change(number, changes[number].masters, changes[number].force, changes[number].moment);
    write(
        supports_.plates()[number], direction,
        [&](const Vector3& offset) { return slopes_of(found.pose.displacement(offset)); },
        slopes_of(found.rows), rows);
  }
}

void SupportTerm::for_each_load_stiffness(const Planes& state, const Entry& take) const {
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  for (int number = 0; number < static_cast<int>(supports_.conditions().size()); ++number) {
    const Condition& condition = supports_.conditions()[number];
    const Patch& patch = supports_.patch_of(number);
    const double value = supports_.value(number, level_);
    if (!supports_.follows(condition)) continue;
    if (condition.kind.action != Action::pressure) {
      for (int axis = 0; axis < dimension; ++axis)
        supports_.for_each_force(
            number,
            [&](const Index& node) { return dual_of(vector_at(lattice, state, node), unit_vector(axis)); },
            [&](const Index& node, const auto& force) {
              for (int row = 0; row < dimension; ++row)
                take(node, row, node, axis, -value * force[row].slope);
            });
    } else {
      for (const Facet& facet : patch.facets)
        for (int column = 0; column < dimension << dimension; ++column) {
          const Index moved = lattice.corner(facet.cell, column / dimension);
          const int axis = column % dimension;
          supports_.for_each_force(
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

/// Tests whether the load stiffness is symmetric, with two pseudo-random motions.
bool SupportTerm::is_conservative(const Planes& state) const {
  if (!supports_.has_following_loads()) return true;
  const auto motion = [&](int which, const Index& node, int axis) {
    return system_.free()[axis][system_.lattice().offset(node)] *
           noise_at(supports_.box(), node, 3 * which + axis);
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
  // The tolerance allows for the slight asymmetry that a warped facet's mean normal leaves in 3D.
  return std::abs(skew) <= 1e-4 * size;
}

Masters<double> SupportTerm::redirected(const Planes& state, const Index& node, int axis) const {
  const int number = supports_.plate_at(node);
  const Rigid resultants = rigid_motions(arm(supports_.plates()[number], state, node), axis);
  return rows_for(number, resultants, 1 / row_per_force_);
}

Masters<double> SupportTerm::rows_for(std::size_t plate, const Rigid& resultants, double factor) const {
  Masters<double> rows{};
  for (int i = 0; i < 6; ++i)
    for (int master = 0; master < 3; ++master)
      rows[master] = rows[master] + (factor * resultants[i]) * per_resultant_[plate][i][master];
  return rows;
}

void SupportTerm::for_each_plate_entry(const Entry& take) const {
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  const double scale = system_.unknowns().scales[0];
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports_.plates()[number];
    const auto& nodes = supports_.patches()[plate.patch].nodes;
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
        const auto rigid = found.pose.displacement(supports_.offset_on(plate, node.index));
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

std::array<Vector3, 2> SupportTerm::load_in(std::size_t number, Masters<double>& master_rows) const {
  const Plate& plate = supports_.plates()[number];
  const Pose<double>& pose = plates_[number].pose;
  const auto levers = triple([&](int master) { return plate.lever(pose, plate.offsets[master]); });
  const auto [shift, turn] = plate.free_part(pose, Plate::motion_of(levers, master_rows));
  for (int master = 0; master < 3; ++master)
    master_rows[master] = master_rows[master] - shift - cross(turn, levers[master]);
  const auto scales = balance_scales(plate);
  return {(1 / scales[0]) * shift, (1 / scales[1]) * turn};
}

void SupportTerm::add_entries(const Planes& state, const JacobianEntries& entries) const {
  const Lattice& lattice = system_.lattice();
  const int count = system_.unknowns().count;
  const auto add = [&](const Index& row_node, int row, const Index& column_node, int column, double value) {
    entries.add(row_node, row, column_node, column,
                system_.free()[row][lattice.offset(row_node)] * value / lattice.box().cell_volume());
  };
  for_each_load_stiffness(state, add);
  for_each_tie_entry(lattice, supports_.ties(),
                     [&](const Index& row, const Index& column, int axis, double value) {
                       add(row, axis, column, axis, system_.unknowns().modulus_scale * value);
                     });
  for_each_plate_entry(
      [&](const Index& row_node, int row, const Index& column_node, int column, double value) {
        petsc::check(MatSetValue(entries.scaled, number_of(lattice, row_node, count, row),
                                 number_of(lattice, column_node, count, column), value, ADD_VALUES));
      });
}

void SupportTerm::predict(const LoadLevel& level, Vec state) const {
  const auto rotations = follow_supports(system_, level, state);
  for (std::size_t plate = 0; plate < rotations.size(); ++plate)
    system_.windings()[plate].follow(rotations[plate]);
}

std::vector<const PiecewiseLinear*> SupportTerm::pacing() const {
  return system_.problem().programmes_of(Physics::mechanical);
}

std::optional<double> SupportTerm::read(const RegionColumn& column) const {
  if (!column.kind.is_mechanical()) return std::nullopt;
  return reactions_.regions()[supports_.patch_number({column.region})][column.kind];
}

void SupportTerm::recall(const RegionColumn& column, double value) {
  if (column.kind.action == Action::rotation)
    reactions_.set_rotation(supports_.patch_number({column.region}), column.kind.axis, value);
}

}  // namespace smaphase
