#pragma once

#include <array>
#include <utility>

#include "smaphase/core/pack.hpp"

namespace smaphase {

constexpr int tensor_size(int dimension) { return dimension == 2 ? 3 : 6; }

/// The two axes of a tensor component: xx, yy, xy in 2D; xx, yy, zz, xy, yz, xz in 3D.
constexpr std::pair<int, int> tensor_axes(int dimension, int component) {
  if (component < dimension) return {component, component};
  return component == 5 ? std::pair{0, 2} : std::pair{component - dimension, component - dimension + 1};
}

/// A symmetric tensor. Shear components are the tensor's own, not engineering shears.
template <class T, int Dim>
struct Tensor {
  static constexpr int size = tensor_size(Dim);
  std::array<T, size> components;

  SMAPHASE_INLINE T& operator[](int component) { return components[component]; }
  SMAPHASE_INLINE const T& operator[](int component) const { return components[component]; }

  template <class Make>
  SMAPHASE_INLINE static Tensor from(const Make& make) {
    if constexpr (Dim == 2)
      return {{make(0), make(1), make(2)}};
    else
      return {{make(0), make(1), make(2), make(3), make(4), make(5)}};
  }
  SMAPHASE_INLINE friend Tensor operator+(const Tensor& a, const Tensor& b) {
    return from([&](int c) { return a[c] + b[c]; });
  }
  SMAPHASE_INLINE friend Tensor operator-(const Tensor& a, const Tensor& b) {
    return from([&](int c) { return a[c] - b[c]; });
  }
  template <class Factor>
  SMAPHASE_INLINE friend Tensor operator*(const Factor& factor, const Tensor& a) {
    return from([&](int c) { return factor * a[c]; });
  }
};

template <class T, int Dim>
SMAPHASE_INLINE T trace(const Tensor<T, Dim>& a) {
  if constexpr (Dim == 2)
    return a[0] + a[1];
  else
    return a[0] + a[1] + a[2];
}

template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> plus_identity(const Tensor<T, Dim>& a, const T& factor) {
  return Tensor<T, Dim>::from([&](int c) { return c < Dim ? a[c] + factor : a[c]; });
}

/// a:b
template <class T, int Dim>
SMAPHASE_INLINE T contract(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  if constexpr (Dim == 2)
    return a[0] * b[0] + a[1] * b[1] + 2.0 * (a[2] * b[2]);
  else
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2.0 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]);
}

/// a:b of two traceless 3D tensors, of which 2D stores the in-plane part.
template <class T, int Dim>
SMAPHASE_INLINE T contract_traceless(const Tensor<T, Dim>& a, const Tensor<T, Dim>& b) {
  if constexpr (Dim == 2)
    return contract(a, b) + trace(a) * trace(b);
  else
    return contract(a, b);
}

/// The deviator of a stress; in 2D, the in-plane part of the deviator of a plane stress.
template <class T, int Dim>
SMAPHASE_INLINE Tensor<T, Dim> deviator(const Tensor<T, Dim>& stress) {
  return plus_identity(stress, trace(stress) * (-1.0 / 3));
}

}  // namespace smaphase
