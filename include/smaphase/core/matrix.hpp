#pragma once

#include "smaphase/core/dual.hpp"
#include "smaphase/core/tensor.hpp"

namespace smaphase {

/// A square matrix, by rows.
template <class T, int Dim>
struct Matrix {
  std::array<T, std::size_t{Dim} * Dim> entries;

  SMAPHASE_INLINE T& operator()(int row, int column) { return entries[row * Dim + column]; }
  SMAPHASE_INLINE const T& operator()(int row, int column) const { return entries[row * Dim + column]; }

  template <class Make>
  SMAPHASE_INLINE static Matrix from(const Make& make) {
    Matrix result;
    unrolled<Dim * Dim>([&](int entry) { result.entries[entry] = make(entry / Dim, entry % Dim); });
    return result;
  }
};

template <class T, int Dim>
SMAPHASE_INLINE const T& entry(const Tensor<T, Dim>& a, int row, int column) {
  return a[row == column ? row : row + column == 1 ? Dim : row + column == 3 ? 4 : 5];
}

/// The sum of term(0) to term(Count - 1).
template <int Count, class Term>
SMAPHASE_INLINE auto sum_over(const Term& term) {
  auto sum = term(0);
  unrolled<Count - 1>([&](int index) { sum = sum + term(index + 1); });
  return sum;
}

/// A symmetric tensor from make(row, column), which is called for the upper triangle only.
template <class T, int Dim, class Make>
SMAPHASE_INLINE Tensor<T, Dim> symmetric(const Make& make) {
  return Tensor<T, Dim>::from([&](int component) {
    const auto [row, column] = tensor_axes(Dim, component);
    return make(row, column);
  });
}

template <class T, int Dim>
SMAPHASE_INLINE Matrix<T, Dim> product(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  return Matrix<T, Dim>::from(
      [&](int i, int j) { return sum_over<Dim>([&](int k) { return entry(a, i, k) * entry(b, k, j); }); });
}

/// The product of two tensors with the same principal axes, which is symmetric.
template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> coaxial_product(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  return symmetric<T, Dim>(
      [&](int i, int j) { return sum_over<Dim>([&](int k) { return entry(a, i, k) * entry(b, k, j); }); });
}

template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> inverse(const Tensor<T, Dim>& a) {
  if constexpr (Dim == 2) {
    return (1.0 / (a[0] * a[1] - a[2] * a[2])) * Tensor<T, Dim>{{a[1], a[0], -a[2]}};
  } else {
    Tensor<T, Dim> minors{{a[1] * a[2] - a[4] * a[4], a[0] * a[2] - a[5] * a[5], a[0] * a[1] - a[3] * a[3],
                           a[4] * a[5] - a[2] * a[3], a[3] * a[5] - a[0] * a[4], a[3] * a[4] - a[1] * a[5]}};
    return (1.0 / (a[0] * minors[0] + a[3] * minors[3] + a[5] * minors[5])) * minors;
  }
}

template <class T, int Dim>
SMAPHASE_INLINE T determinant(const Matrix<T, Dim>& a) {
  if constexpr (Dim == 2)
    return a(0, 0) * a(1, 1) - a(0, 1) * a(1, 0);
  else
    return sum_over<3>([&](int j) {
      return a(0, j) * (a(1, (j + 1) % 3) * a(2, (j + 2) % 3) - a(1, (j + 2) % 3) * a(2, (j + 1) % 3));
    });
}

// Dual numbers entry by entry, for arrays of any depth, tensors and matrices.

template <class T>
SMAPHASE_INLINE auto dual_of(const T& value, const T& slope) {
  if constexpr (requires { std::tuple_size<T>::value; }) {
    std::array<decltype(dual_of(value[0], slope[0])), std::tuple_size_v<T>> result;
    unrolled<std::tuple_size_v<T>>([&](int i) { result[i] = dual_of(value[i], slope[i]); });
    return result;
  } else {
    return Dual<T>{value, slope};
  }
}

template <class T, int Dim>
SMAPHASE_INLINE Tensor<Dual<T>, Dim> dual_of(const Tensor<T, Dim>& value, const Tensor<T, Dim>& slope) {
  return {dual_of(value.components, slope.components)};
}

template <class T>
SMAPHASE_INLINE T slopes_of(const Dual<T>& number) {
  return number.slope;
}

template <class T, std::size_t Size>
SMAPHASE_INLINE auto slopes_of(const std::array<T, Size>& numbers) {
  std::array<decltype(slopes_of(numbers[0])), Size> result;
  unrolled<Size>([&](int i) { result[i] = slopes_of(numbers[i]); });
  return result;
}

template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> slopes_of(const Tensor<Dual<T>, Dim>& tensor) {
  return {slopes_of(tensor.components)};
}

template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> values_of(const Tensor<Dual<T>, Dim>& tensor) {
  return Tensor<T, Dim>::from([&](int c) { return tensor[c].value; });
}

template <class T>
SMAPHASE_INLINE std::array<T, 3> values_of(const std::array<Dual<T>, 3>& vector) {
  return {vector[0].value, vector[1].value, vector[2].value};
}

}  // namespace smaphase
