#pragma once

#include "smaphase/core/rotations.hpp"

namespace smaphase {

template <class T>
using Masters = std::array<Triple<T>, 3>;

/// A rigid motion about a plate's centre.
template <class T>
struct Pose {
  Triple<T> shift;
  Matrix<T, 3> rotation;  ///< with small kinematics, I + ω×
  Matrix<T, 3> freedom;   ///< projects onto the small rotations that are not prescribed

  /// Of the point that lay at `offset` from the centre.
  Triple<T> displacement(const Vector3& offset) const { return shift + (rotation * offset - offset); }
};

/// A region that moves as a rigid body (a multi-point constraint). It needs no unknowns of its own: three of
/// its nodes, the masters, give its pose, in a form that no rotation makes singular. In plane stress the
/// third is the first, lifted along z.
struct Plate {
  static constexpr int unheld = -3;
  static constexpr int removed = -2;  ///< held at rest, only to take out a rigid motion
  static constexpr int held_at_rest = -1;

  /// The small rigid motion that moves masters at `places` by `moves`, as shift and turn.
  template <class T>
  static std::array<Triple<T>, 2> motion_of(const Masters<double>& places, const Masters<T>& moves) {
    const Vector3 first = places[1] - places[0];
    const Vector3 second = places[2] - places[0];
    const Vector3 along = normalised(first);
    const Vector3 normal = normalised(cross(first, second));
    const Vector3 across = cross(normal, along);
    const Triple<T> tilt = (1 / length(first)) * (moves[1] - moves[0]);
    const T roll = dot(normal, moves[2] - moves[0] - dot(second, along) * tilt) * (1 / dot(second, across));
    const Triple<T> turn = roll * along - dot(normal, tilt) * across + dot(across, tilt) * normal;
    return {mean_of(moves) - cross(turn, mean_of(places)), turn};
  }

  /// The pose that the masters' displacements give, ignoring what is prescribed.
  template <class T>
  Pose<T> fitted(const Masters<T>& moves) const {
    Pose<T> pose{};
    if (is_finite) {
      pose.rotation = frame_of<T>({offsets[0] + moves[0], offsets[1] + moves[1], offsets[2] + moves[2]}) *
                      transposed(frame_of(offsets));
    } else {
      pose.rotation = plus_identity(cross_matrix(motion_of(offsets, moves)[1]));
    }
    pose.shift = mean_of(moves) - pose.displacement(mean_of(offsets));
    return pose;
  }

  /// The nearest pose with the `prescribed` motions. The free rotation follows the prescribed one, and has no
  /// part along a prescribed axis, as in a constant-velocity joint.
  template <class T>
  Pose<T> admissible(Pose<T> pose, const Rigid& prescribed) const {
    const Vector3 turn{prescribed[3], prescribed[4], prescribed[5]};
    for (int axis = 0; axis < 3; ++axis)
      if (holds(axis)) pose.shift[axis] = constant<T>(prescribed[axis]);
    pose.freedom =
        Matrix<T, 3>::from([&](int i, int j) { return constant<T>(i == j && !holds(3 + i) ? 1 : 0); });
    if (!is_finite) {
      const auto& r = pose.rotation;
      pose.rotation = plus_identity(cross_matrix(pose.freedom * Triple<T>{r(2, 1), r(0, 2), r(1, 0)} + turn));
      return pose;
    }
    Quaternion<T> rest = quaternion_of(pose.rotation * transposed(rotation_by(turn)));
    rest.axial = pose.freedom * rest.axial;
    const T inverse = 1.0 / square_root(rest.real * rest.real + dot(rest.axial, rest.axial));
    rest = {inverse * rest.real, inverse * rest.axial};
    pose.rotation = matrix_of(rest) * rotation_by(turn);
    const Vector3 held = triple([&](int axis) { return holds(3 + axis) ? 1.0 : 0.0; });
    if (dot(held, held) == 1) {
      const Triple<T> bisector = rest.real * held + cross(rest.axial, held);
      pose.freedom =
          plus_identity(Matrix<T, 3>::from([&](int i, int j) { return -bisector[i] * bisector[j]; }));
    }
    return pose;
  }

  /// From the centre to a point, in the shape on which the forces balance.
  template <class T>
  Triple<T> lever(const Pose<T>& pose, const Vector3& offset) const {
    return is_finite ? pose.rotation * offset : Triple<T>{} + offset;
  }

  /// The part of a force and a moment, or of a small motion, that is not prescribed.
  template <class T>
  std::array<Triple<T>, 2> free_part(const Pose<T>& pose, const std::array<Triple<T>, 2>& both) const {
    return {triple([&](int axis) { return holds(axis) ? T{} : both[0][axis]; }), pose.freedom * both[1]};
  }

  bool holds(int motion) const { return motions[motion] != unheld; }

  int patch = 0;
  /// For each rigid motion, the condition that prescribes it, or one of the three constants.
  std::array<int, 6> motions{unheld, unheld, unheld, unheld, unheld, unheld};
  std::array<Index, 3> masters{};
  Masters<double> offsets{};  ///< of the masters from the centre
  bool is_finite = false;

 private:
  template <class T>
  static Triple<T> mean_of(const Masters<T>& all) {
    return (1.0 / 3) * (all[0] + all[1] + all[2]);
  }

  template <class T>
  static Matrix<T, 3> plus_identity(Matrix<T, 3> a) {
    for (int i = 0; i < 3; ++i) a(i, i) = a(i, i) + 1.0;
    return a;
  }

  template <class T>
  static Matrix<T, 3> frame_of(const Masters<T>& places) {
    const Triple<T> along = normalised(places[1] - places[0]);
    const Triple<T> normal = normalised(cross(along, places[2] - places[0]));
    const std::array axes{along, cross(normal, along), normal};
    return Matrix<T, 3>::from([&](int i, int j) { return axes[j][i]; });
  }
};

}  // namespace smaphase
