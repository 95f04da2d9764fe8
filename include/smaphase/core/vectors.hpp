#pragma once

#include "smaphase/core/index_box.hpp"
#include "smaphase/core/matrix.hpp"

// Vectors in space, over double or Dual<double>.

namespace smaphase {

template <class T>
using Triple = std::array<T, 3>;

template <class Make>
auto triple(const Make& make) {
  return Triple<decltype(make(0))>{make(0), make(1), make(2)};
}

template <class A, class B>
auto operator+(const Triple<A>& a, const Triple<B>& b) {
  return triple([&](int i) { return a[i] + b[i]; });
}

template <class A, class B>
auto operator-(const Triple<A>& a, const Triple<B>& b) {
  return triple([&](int i) { return a[i] - b[i]; });
}

template <class Factor, class T>
auto operator*(const Factor& factor, const Triple<T>& a) {
  return triple([&](int i) { return factor * a[i]; });
}

template <class A, class B>
auto operator*(const Matrix<A, 3>& a, const Triple<B>& b) {
  return triple([&](int i) { return a(i, 0) * b[0] + a(i, 1) * b[1] + a(i, 2) * b[2]; });
}

template <class A, class B>
auto operator*(const Matrix<A, 3>& a, const Matrix<B, 3>& b) {
  return Matrix<decltype(A{} * B{}), 3>::from(
      [&](int i, int j) { return a(i, 0) * b(0, j) + a(i, 1) * b(1, j) + a(i, 2) * b(2, j); });
}

template <class T>
Matrix<T, 3> transposed(const Matrix<T, 3>& a) {
  return Matrix<T, 3>::from([&](int i, int j) { return a(j, i); });
}

template <class A, class B>
auto dot(const Triple<A>& a, const Triple<B>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <class A, class B>
auto cross(const Triple<A>& a, const Triple<B>& b) {
  return triple([&](int i) { return a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]; });
}

template <class T>
T length(const Triple<T>& a) {
  return square_root(dot(a, a));
}

template <class T>
Triple<T> normalised(const Triple<T>& a) {
  return (1.0 / length(a)) * a;
}

inline Vector3 unit_vector(int axis) {
  return triple([&](int i) { return i == axis ? 1.0 : 0.0; });
}

/// Three translations, then three rotations; or the forces and the moments that work on them.
using Rigid = std::array<double, 6>;

/// How far each unit rigid motion moves a point along an axis.
inline Rigid rigid_motions(const Vector3& lever, int axis) {
  const Vector3 turn = cross(lever, unit_vector(axis));
  Rigid motions{0, 0, 0, turn[0], turn[1], turn[2]};
  motions[axis] = 1;
  return motions;
}

inline double dot(const Rigid& a, const Rigid& b) {
  return sum_over<6>([&](int i) { return a[i] * b[i]; });
}

}  // namespace smaphase
