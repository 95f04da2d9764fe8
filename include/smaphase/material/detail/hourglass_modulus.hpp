#pragma once

#include "smaphase/material/constants.hpp"

namespace smaphase::detail {

/// Of the deviator within the cell's own dimensions, so that thermal strain drops out in plane stress too.
template <class T, int Dim>
SMAPHASE_INLINE T shear_square(const Tensor<T, Dim>& a) {
  if constexpr (Dim == 2) {
    T difference = a[0] - a[1];
    return (4.0 / 9) * (difference * difference + 4.0 * (a[2] * a[2]));
  } else {
    T sum = trace(a);
    return (2.0 / 3) * (contract(a, a) - (1.0 / 3) * (sum * sum));
  }
}

/// The modulus of the strain's variation within a cell, its hourglass modes. Where the mean strain is
/// inelastic, so is most of that variation, and the elastic modulus would make bending far too stiff.
template <class T, int Dim>
SMAPHASE_INLINE T hourglass_modulus(const MaterialConstants& material, const Tensor<T, Dim>& strain,
                                    const Tensor<T, Dim>& stress, const T& modulus) {
  constexpr double halving_strain = 3e-3;
  constexpr double least_share = 0.05;  // keeps hourglass patterns down
  T inelastic = shear_square(modulus * strain - (1 + material.nu) * stress);
  T onset = (halving_strain * halving_strain) * (modulus * modulus);
  return modulus * (least_share + (1 - least_share) * (onset / (onset + inelastic)));
}

}  // namespace smaphase::detail
