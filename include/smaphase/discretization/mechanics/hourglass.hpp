#pragma once

#include "smaphase/core/matrix.hpp"
#include "smaphase/discretization/mechanics/element.hpp"

namespace smaphase {

/// The strain along `axis` that bending adds on a cell's face across `depth`.
template <int Dim, GridType Grid, class Modes>
SMAPHASE_INLINE auto bending_strain(const Element<Dim, Grid>& element, const Modes& hourglass, int axis,
                                    int depth) {
  return element.slope(axis) * hourglass[axis][1 << axis | 1 << depth];
}

/// Hourglass control: the modulus of the strain's variation within a cell. On a plateau a bent cell's
/// stress hardly varies across it, and the elastic modulus would make it far too stiff. So there the stress
/// of these modes levels off. A slight bend stays elastic, which keeps hourglass patterns down and suits the
/// solver.
template <class T, int Dim, GridType Grid, class Modes>
SMAPHASE_INLINE T hourglass_modulus(const Element<Dim, Grid>& element, const Modes& hourglass,
                                    const T& modulus, const T& plateau) {
  // Both are chosen to make pure bending on six cells follow its fibres.
  constexpr double levelling_strain = 8e-5;
  constexpr double least_share = 0.05;
  if (element.kind() != ElementKind::bending) return modulus;
  T square = sum_over<Dim*(Dim - 1)>([&](int pair) {
    T strain = bending_strain(element, hourglass, pair % Dim, (pair % Dim + 1 + pair / Dim) % Dim);
    return strain * strain;
  });
  T excess = (1 / (levelling_strain * levelling_strain)) * (plateau * plateau) * square;
  return modulus * (least_share + (1 - least_share) * inverse_root(1.0 + excess));
}

}  // namespace smaphase
