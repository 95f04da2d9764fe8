#pragma once

#include "smaphase/core/matrix.hpp"
#include "smaphase/discretization/grid/cells.hpp"
#include "smaphase/discretization/mechanics/element.hpp"

// What lies between the element and the law: from a cell's displacement modes to its strain, and from its
// stress back to modal forces. Over dual numbers, both give their exact derivatives.

namespace smaphase {

/// The strain along `axis` that bending adds on a cell's face across `depth`.
template <int Dim, GridType Grid, class Modes>
SMAPHASE_INLINE auto bending_strain(const Element<Dim, Grid>& element, const Modes& hourglass, int axis,
                                    int depth) {
  return element.slope(axis) * hourglass[axis][1 << axis | 1 << depth];
}

/// Hourglass control: the modulus of the strain's variation within a cell. On a plateau a bent cell's stress
/// hardly varies across it and the elastic modulus would be far too stiff, so the stress of these modes
/// levels off there. A slight bend stays elastic, which suppresses hourglass patterns and helps the solver.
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

template <class T, int Dim>
using ModesOf = typename Element<Dim>::template Values<T>;

template <class T, int Dim, GridType Grid>
struct SmallStrainOf {
  static constexpr GridType grid = Grid;
  static constexpr bool is_finite = false;

  SMAPHASE_INLINE SmallStrainOf(const Element<Dim, Grid>& of, const ModesOf<T, Dim>& modes)
      : element(of), strain(of.mean_strain(modes)), hourglass(modes) {}

  /// `stressed` is `hourglass` times its modulus.
  SMAPHASE_INLINE ModesOf<T, Dim> forces(const Tensor<T, Dim>& stress,
                                         const ModesOf<T, Dim>& stressed) const {
    return element.forces(stress, stressed);
  }

  const Element<Dim, Grid>& element;
  Tensor<T, Dim> strain;
  ModesOf<T, Dim> hourglass;  ///< the modes that Element::variation_energy() takes
};

/// The logarithmic (Hencky) strain E = ½ ln FᵀF, in the undeformed axes, and the stress that does work on it.
/// A = (FᵀF − I)(FᵀF + I)⁻¹ is tanh E and needs no eigenvalues, and A + A³/3 is E to a share of E⁴/5.
template <class T, int Dim, GridType Grid>
class FiniteStrainOf {
  using Modes = ModesOf<T, Dim>;
  using Symmetric = Tensor<T, Dim>;

 public:
  static constexpr GridType grid = Grid;
  static constexpr bool is_finite = true;

  SMAPHASE_INLINE FiniteStrainOf(const Element<Dim, Grid>& of, const Modes& modes)
      : element(of), modes_(modes) {
    deformation = Matrix<T, Dim>::from([&](int i, int j) {
      T gradient = of.slope(j) * modes[i][1 << j];
      return i == j ? gradient + 1.0 : gradient;
    });
    twice_inverse_ = inverse(symmetric<T, Dim>([&](int i, int j) {
      T half = 0.5 * sum_over<Dim>([&](int k) { return deformation(k, i) * deformation(k, j); });
      return i == j ? half + 0.5 : half;
    }));
    tanh_ = symmetric<T, Dim>(
        [&](int i, int j) { return i == j ? 1.0 - twice_inverse_[i] : -entry(twice_inverse_, i, j); });
    strain = tanh_ + (1.0 / 3) * coaxial_product(tanh_, coaxial_product(tanh_, tanh_));
    // Fᵀ turns the hourglass modes back, as a corotational frame would, so a rotation costs no energy.
    hourglass = {};
    for_each_hourglass([&](int axis, int mode) {
      hourglass[axis][mode] = sum_over<Dim>([&](int k) { return deformation(k, axis) * modes[k][mode]; });
    });
  }

  /// `stressed` is `hourglass` times its modulus.
  SMAPHASE_INLINE Modes forces(const Symmetric& stress, const Modes& stressed) const {
    Symmetric second_piola = pulled_back(stress);
    Modes turned_back = element.forces(Symmetric{}, stressed);
    Modes result{};
    for_each_hourglass([&](int axis, int mode) {
      result[axis][mode] = sum_over<Dim>([&](int k) { return deformation(axis, k) * turned_back[k][mode]; });
    });
    unrolled<Dim * Dim>([&](int index) {
      const int i = index / Dim;
      const int j = index % Dim;
      T first_piola = sum_over<Dim>([&](int k) { return deformation(i, k) * entry(second_piola, k, j); });
      unrolled<Element<Dim>::corners>([&](int mode) {
        if (is_hourglass(mode)) first_piola = first_piola + modes_[i][mode] * turned_back[j][mode];
      });
      result[i][1 << j] = element.slope(j) * first_piola;
    });
    return result;
  }

  const Element<Dim, Grid>& element;
  Matrix<T, Dim> deformation;  ///< F
  Symmetric strain;
  Modes hourglass;

 private:
  static constexpr bool is_hourglass(int mode) { return (mode & (mode - 1)) != 0; }

  template <class Visit>
  SMAPHASE_INLINE static void for_each_hourglass(const Visit& visit) {
    unrolled<Element<Dim>::unknowns>([&](int index) {
      if (is_hourglass(index / Dim)) visit(index % Dim, index / Dim);
    });
  }

  /// 2 stress:∂E/∂(FᵀF)
  SMAPHASE_INLINE Symmetric pulled_back(const Symmetric& stress) const {
    // A²T + ATA + TA² = AY + (AY)ᵀ with Y = AT + TA/2
    Matrix<T, Dim> left = product(tanh_, stress);
    auto y = Matrix<T, Dim>::from([&](int i, int j) { return left(i, j) + 0.5 * left(j, i); });
    auto ay = Matrix<T, Dim>::from(
        [&](int i, int j) { return sum_over<Dim>([&](int k) { return entry(tanh_, i, k) * y(k, j); }); });
    auto on_tanh = stress + (1.0 / 3) * symmetric<T, Dim>([&](int i, int j) { return ay(i, j) + ay(j, i); });
    Matrix<T, Dim> half_way = product(twice_inverse_, on_tanh);
    return symmetric<T, Dim>([&](int i, int j) {
      return sum_over<Dim>([&](int k) { return half_way(i, k) * entry(twice_inverse_, k, j); });
    });
  }

  Modes modes_;
  Symmetric twice_inverse_;  ///< 2(FᵀF + I)⁻¹
  Symmetric tanh_;
};

template <class T, int Dim>
using SmallStrain = SmallStrainOf<T, Dim, GridType::cartesian>;
template <class T, int Dim>
using FiniteStrain = FiniteStrainOf<T, Dim, GridType::cartesian>;
/// The same for the cells of a part.
template <class T, int Dim>
using SmallPartStrain = SmallStrainOf<T, Dim, GridType::cut>;
template <class T, int Dim>
using FinitePartStrain = FiniteStrainOf<T, Dim, GridType::cut>;

/// The hourglass modulus of a small- or finite-strain cell, from the law's response.
template <class Cell, class Response>
SMAPHASE_INLINE auto hourglass_modulus(const Cell& cell, const Response& response) {
  return hourglass_modulus(cell.element, cell.hourglass, response.modulus, response.plateau);
}

/// Calls work.template operator()<Dim, Strain>() with the problem's dimension and strain type.
template <class Work>
decltype(auto) with_kinematics(const Problem& problem, Work&& work) {
  return with_dimension(problem.box.dimension, [&]<int Dim>() -> decltype(auto) {
    const bool is_small = problem.kinematics == Kinematics::small;
    if (is_part(problem))
      return is_small ? work.template operator()<Dim, SmallPartStrain>()
                      : work.template operator()<Dim, FinitePartStrain>();
    return is_small ? work.template operator()<Dim, SmallStrain>()
                    : work.template operator()<Dim, FiniteStrain>();
  });
}

}  // namespace smaphase
