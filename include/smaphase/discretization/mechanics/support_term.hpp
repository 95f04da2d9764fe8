#pragma once

#include "smaphase/discretization/mechanics/reactions.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A plate's state at the point of linearisation.
struct PlatePoint {
  Masters<double> masters{};
  Vector3 force{};   ///< the sum of what is unbalanced on its nodes
  Vector3 moment{};  ///< of that, about where its centre was at first
  Pose<double> pose{};
  std::vector<Vector3> node_forces;  ///< on its owned nodes; with finite kinematics only
};

/// The term of the mechanical conditions.
///
/// A node of a rigid plate has the equation "displacement = that of the plate". The masters' rows also hold
/// the balance of the plate's free motions, which those equations leave open. All is collective.
class SupportTerm final : public Term {
 public:
  /// Takes an entry of the Jacobian: the row's node and axis, the column's, and the value.
  using Entry = std::function<void(const Index&, int, const Index&, int, double)>;

  explicit SupportTerm(const System& system);

  /// Subtracts the loads, and the prescribed values from the rows that fix them.
  void add_residual(const LoadLevel& level, const Planes& state, std::span<double> rows) override;
  /// Turns the rows of the plates' nodes from forces into those equations.
  void constrain(const LoadLevel& level, const Planes& state, std::span<double> rows) const override;

  bool has_product() const override {
    return !plates_.empty() || supports_.has_following_loads() || supports_.has_ties();
  }
  bool needs_residual() const override { return is_finite_ && !plates_.empty(); }
  void linearize(const LoadLevel& level, const Planes& state, std::span<const double> rows) override;
  void add_product(const Planes& state, const Planes& direction, std::span<double> rows) override;
  void add_entries(const Planes& state, const JacobianEntries& entries) const override;

  /// Moves the supports to where their conditions put them, and the specimen smoothly with them.
  void predict(const LoadLevel& level, Vec state) const override;
  std::vector<const PiecewiseLinear*> pacing() const override;

  Supply measure(double time, const StepCurve& curve, const Planes& state, Planes& forces) override {
    return {.work = reactions_.measure(time, curve, state, forces)};
  }
  std::optional<double> read(const RegionColumn& column) const override;
  void recall(const RegionColumn& column, double value) override;

  const Reactions& reactions() const { return reactions_; }
  const std::vector<PlatePoint>& plates() const { return plates_; }

  /// Minus the derivatives of the loads that follow the displacement, in N/m, in owned rows.
  void for_each_load_stiffness(const Planes& state, const Entry& take) const;

  /// False if a pressure ends at a free edge. Then no energy tells whether the specimen is stable.
  bool is_conservative(const Planes& state) const;
  /// What the masters' rows gain from a unit in the row of a force on a plate's node, which may be a ghost.
  Masters<double> redirected(const Planes& state, const Index& node, int axis) const;
  /// The rest of the plates' rows, scaled.
  void for_each_plate_entry(const Entry& take) const;

  /// Extracts from the masters' rows the force and the moment on the plate. What stays in `master_rows` is
  /// the deviation from rigid motion.
  std::array<Vector3, 2> load_in(std::size_t plate, Masters<double>& master_rows) const;
  /// The factor from a force in N to a scaled row.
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
  /// Adds the ties' forces, where each is slack at the value of its condition. No `values` stand for zeros.
  void add_tie_forces(const Planes& u, std::span<const double> values, std::span<double> rows) const;
  std::vector<PlatePoint> sum_up(const Planes& state, const Planes* direction,
                                 std::span<const double> rows) const;
  void write(const Plate& plate, const Planes& u, const std::function<Vector3(const Vector3&)>& rigid,
             const Masters<double>& master_rows, std::span<double> rows) const;
  Masters<double> rows_for(std::size_t plate, const Rigid& resultants, double factor) const;
  Vector3 arm(const Plate& plate, const Planes& state, const Index& node) const;
  std::array<double, 2> balance_scales(const Plate& plate) const;

  const System& system_;
  const Supports& supports_;
  bool is_finite_;
  double row_per_force_;
  LoadLevel level_;
  Reactions reactions_;
  std::vector<PlatePoint> plates_;
  /// For each plate, the change of its masters' rows with each component of its force and moment.
  std::vector<std::array<Masters<double>, 6>> per_resultant_;
};

}  // namespace smaphase
