#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase::detail {

/// A plate at the point at which the Jacobian is taken.
struct PlatePoint {
  Masters<double> masters{};
  Vector3 force{};   ///< the sum of what is unbalanced on its nodes
  Vector3 moment{};  ///< of that, about where its centre was at first
  Pose<double> pose{};
  std::vector<Vector3> node_forces;  ///< on its owned nodes; with finite kinematics only
};

/// What the mechanical conditions do to the scaled rows of the displacement, and to their Jacobian.
///
/// A node of a rigid plate has the equation "displacement = that of the plate". The masters' rows also hold
/// the balance of the plate's free motions, which those equations leave open. All is collective.
class BoundaryRows {
 public:
  /// Takes an entry of the Jacobian: the row's node and axis, the column's, and the value.
  using Entry = std::function<void(const Index&, int, const Index&, int, double)>;

  explicit BoundaryRows(const System& system);

  /// Subtracts the loads, and the prescribed values from the rows that fix them. `state` may be null.
  static void subtract_loads(const System& system, const LoadLevel& level, const Planes* state,
                             std::span<double> rows);
  /// Turns the rows of the plates' nodes from forces into those equations.
  void tie_plates(const LoadLevel& level, const Planes& state, std::span<double> rows) const;

  /// Whether linearize() reads the rows.
  bool needs_forces() const { return is_finite_ && !plates_.empty(); }
  /// `rows` are those that tie_plates() would take.
  void linearize(const LoadLevel& level, const Planes& state, std::span<const double> rows);
  const std::vector<PlatePoint>& plates() const { return plates_; }
  /// Completes the product of the Jacobian with `direction`.
  void differentiate(const Planes& state, const Planes& direction, std::span<double> rows) const;

  /// Minus the derivatives of the springs and follower loads, in N/m, in owned rows.
  void for_each_load_stiffness(const Planes& state, const Entry& take) const;
  /// False if a pressure ends at a free edge. Then no energy tells whether the specimen is stable.
  bool is_conservative(const Planes& state) const;
  /// What the masters' rows gain from a unit in the row of a force on a plate's node, which may be a ghost.
  Masters<double> redirected(const Planes& state, const Index& node, int axis) const;
  /// The rest of the plates' rows, scaled.
  void for_each_plate_entry(const Entry& take) const;

  /// The force and the moment on a plate that its masters' rows stand for; the rest is a deviation from
  /// rigid motion.
  std::array<Vector3, 2> load_in(std::size_t plate, Masters<double>& master_rows) const;
  /// A scaled row for each newton.
  double row_per_force() const { return row_per_force_; }

 private:
  template <class T>
  struct Balance {
    Pose<T> pose;
    Masters<T> rows;  ///< what the masters' rows hold beside their deviation
  };

  template <class T>
  Balance<T> balance(const Plate& plate, const LoadLevel& level, const Masters<T>& masters,
                     const Triple<T>& force, const Triple<T>& moment) const;
  Balance<Dual<double>> change(std::size_t plate, const Masters<double>& masters, const Vector3& force,
                               const Vector3& moment) const;
  std::vector<PlatePoint> sum_up(const Planes& state, const Planes* direction,
                                 std::span<const double> rows) const;
  void write(const Plate& plate, const Planes& u, const std::function<Vector3(const Vector3&)>& rigid,
             const Masters<double>& master_rows, std::span<double> rows) const;
  Masters<double> rows_for(std::size_t plate, const Rigid& resultants, double factor) const;
  Vector3 arm(const Plate& plate, const Planes& state, const Index& node) const;
  std::array<double, 2> balance_scales(const Plate& plate) const;

  const System& system_;
  const Boundary& boundary_;
  bool is_finite_;
  double row_per_force_;
  LoadLevel level_;
  std::vector<PlatePoint> plates_;
  /// For each plate, the change of its masters' rows with each component of its force and moment.
  std::vector<std::array<Masters<double>, 6>> per_resultant_;
};

}  // namespace smaphase::detail
