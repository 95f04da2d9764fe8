#pragma once

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// How a region has moved, and what is applied to it.
struct RegionState {
  Vector3 displacement{};
  Vector3 force{};
  Vector3 rotation{};  ///< of a plate
  Vector3 moment{};    ///< on a plate, or the torque on the end

  double operator[](const ConditionKind& kind) const {
    const Vector3& motion = kind.makes_plate() ? rotation : displacement;
    return (kind.is_motion() ? motion : kind.makes_plate() ? moment : force)[kind.axis];
  }
};

/// Follows the regions through a sequence of states, and the work that their conditions do.
class Reactions {
 public:
  explicit Reactions(const System& system);

  /// Collective. `forces` has the forces that the cells and the other terms leave unbalanced on the nodes,
  /// per cell volume, and is used up. `curve` spans the time since the previous call. Returns this rank's
  /// part of the work over that time.
  double measure(double time, const StepCurve& curve, const Planes& state, Planes& forces);

  /// One for each of Supports::patches(). A support without columns in the history reads 0.
  const std::vector<RegionState>& regions() const { return regions_; }
  /// The velocity that the conditions give a plate's node, just before the time last measured.
  Vector3 prescribed_velocity(int plate, const Index& node) const;
  /// Restores a plate's angle on a restart, since its whole turns cannot be told from one state.
  void set_rotation(int patch, int axis, double angle);

 private:
  /// Work-conjugate forces and motions.
  struct Pairs {
    std::vector<double> forces;
    std::vector<double> motions;

    void add(double force, double motion) {
      forces.push_back(force);
      motions.push_back(motion);
    }
  };

  struct PlateTrack {
    Pose<double> pose{};
    Winding winding;
    Vector3 travel{};  ///< the sum of its small rotations, on which a moment works
  };

  void track_plates(const Planes& state);
  void subtract_loads(const Planes& state, Planes& forces, Pairs& pairs);
  /// This rank's part of the force of each patch's ties.
  std::vector<Vector3> measure_ties(const Planes& state, Pairs& pairs) const;
  void add_reactions(const Planes& state, const Planes& forces, Pairs& pairs);
  template <class Visit>
  void for_each_bearing_node(int patch, const Visit& visit) const;

  const System& system_;
  const Supports& supports_;
  LoadLevel level_;
  std::vector<RegionState> regions_;
  std::vector<PlateTrack> plates_;
  std::array<Pairs, 2> past_;  ///< this rank's parts, at the last two times
  bool is_first_ = true;
};

}  // namespace smaphase
