#pragma once

#include <numbers>

#include "smaphase/core/vectors.hpp"

namespace smaphase {

template <class T>
struct Quaternion {
  T real;
  Triple<T> axial;
};

/// The unit quaternion of a rotation matrix, up to its sign, by Shepperd's method.
template <class T>
Quaternion<T> quaternion_of(const Matrix<T, 3>& r) {
  const T sum = r(0, 0) + r(1, 1) + r(2, 2);
  const Triple<T> skew{r(2, 1) - r(1, 2), r(0, 2) - r(2, 0), r(1, 0) - r(0, 1)};
  int most = 0;
  for (const int axis : {1, 2})
    if (value_of(r(axis, axis)) > value_of(r(most, most))) most = axis;
  Quaternion<T> q{1.0 + sum, skew};
  if (value_of(r(most, most)) > value_of(sum))
    q = {skew[most],
         triple([&](int i) { return i == most ? 1.0 + 2.0 * r(i, i) - sum : r(i, most) + r(most, i); })};
  const T inverse = 1.0 / square_root(q.real * q.real + dot(q.axial, q.axial));
  return {inverse * q.real, inverse * q.axial};
}

/// The skew matrix that maps v to `axial` × v.
template <class T>
Matrix<T, 3> cross_matrix(const Triple<T>& axial) {
  return {{T{}, -axial[2], axial[1], axial[2], T{}, -axial[0], -axial[1], axial[0], T{}}};
}

/// The rotation matrix of a unit quaternion.
template <class T>
Matrix<T, 3> matrix_of(const Quaternion<T>& q) {
  const auto skew = cross_matrix(q.axial);
  const auto square = skew * skew;
  return Matrix<T, 3>::from(
      [&](int i, int j) { return (i == j ? 1.0 : 0.0) + 2.0 * (q.real * skew(i, j) + square(i, j)); });
}

/// The rotation matrix of a rotation vector (axis times angle).
inline Matrix<double, 3> rotation_by(const Vector3& turn) {
  const double angle = length(turn);
  return matrix_of<double>({std::cos(angle / 2), (angle > 0 ? std::sin(angle / 2) / angle : 0) * turn});
}

/// The rotation vector of a rotation matrix, with an angle of up to π.
inline Vector3 turn_of(const Matrix<double, 3>& rotation) {
  const auto [real, axial] = quaternion_of(rotation);
  const double sine = length(axial);
  return (sine > 0 ? std::copysign(2.0, real) * std::atan2(sine, std::abs(real)) / sine : 0) * axial;
}

/// Unwraps a rotation vector past whole turns. Successive rotations must differ by less than half a turn.
class Winding {
 public:
  explicit Winding(const Vector3& turn = {})
      : turn_(turn), axis_(length(turn) > 0 ? normalised(turn) : turn) {}

  const Vector3& turn() const { return turn_; }

  void follow(const Matrix<double, 3>& rotation) {
    constexpr double whole = 2 * std::numbers::pi;
    const Vector3 part = turn_of(rotation);
    // Near a whole turn the remaining rotation is too small to define an axis, so keep the last one.
    if (length(part) > 0.5) axis_ = normalised(part);
    turn_ = part + (whole * std::round(dot(turn_ - part, axis_) / whole)) * axis_;
  }

 private:
  Vector3 turn_;
  Vector3 axis_;
};

}  // namespace smaphase
