#pragma once

#include "smaphase/core/pack.hpp"
#include "smaphase/core/tensor.hpp"
#include "support/continuum.hpp"

namespace smaphase::continuum {

template <int Dim>
Tensor<Pack, Dim> as_tensor(const Matrix3& a) {
  return Tensor<Pack, Dim>::from(
      [&](int c) { return Pack{} + a(tensor_axes(Dim, c).first, tensor_axes(Dim, c).second); });
}

template <int Dim>
Matrix3 as_matrix(const Tensor<Pack, Dim>& tensor) {
  Matrix3 a;
  for (int c = 0; c < tensor_size(Dim); ++c) {
    const auto [i, j] = tensor_axes(Dim, c);
    a(i, j) = a(j, i) = tensor[c][0];
  }
  return a;
}

/// With the zz part that a plane tensor leaves out.
template <int Dim>
Matrix3 as_traceless_matrix(const Tensor<Pack, Dim>& tensor) {
  Matrix3 a = as_matrix(tensor);
  if (Dim == 2) a(2, 2) = -tr(a);
  return a;
}

}  // namespace smaphase::continuum
