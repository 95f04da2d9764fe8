#pragma once

#include "smaphase/core/tensor.hpp"
#include "smaphase/discretization/grid/planes.hpp"
#include "smaphase/material/constants.hpp"

namespace smaphase {

/// The Q1 element. The law sees the mean strain, as in one-point quadrature, and the hourglass modes have a
/// stiffness of their own, by default from an assumed strain.
///
/// It works in the basis 1, ξ, η, ξη, ζ, … of the cell. Those monomials are orthogonal, so the stiffness is
/// almost diagonal in them: a product takes a fifth of the work of the element matrix. Bit a of a corner's or
/// a mode's number stands for axis a. Forces are per cell volume.
template <int Dim, GridType Grid = GridType::cartesian>
class Element {
  template <int, GridType>
  friend class Element;
  using Real = std::conditional_t<Grid == GridType::cartesian, double, Pack>;

 public:
  static constexpr int corners = 1 << Dim;
  static constexpr int unknowns = Dim * corners;
  /// For each vector component, one value per corner or per mode.
  template <class T>
  using Values = std::array<std::array<T, corners>, Dim>;

  Element(const Lattice& lattice, const MaterialConstants& material)
      : shear_(0.5 / (1 + material.nu)),
        lame_(material.lame(lattice.box().element == ElementKind::q1 ? lattice.dimension() : 2)),
        kind_(lattice.box().element) {
    for (int axis = 0; axis < Dim; ++axis) {
      slope_[axis] = 2 / (lattice.box().spacing(axis) * corners);
      for (int corner = 0; corner < corners; ++corner)
        offsets_[corner] += has(corner, axis) ? lattice.stride(axis) : 0;
    }
  }

  /// `variances` are those of ξ, η and ζ over the solid, which are 1/3 in a full cell.
  SMAPHASE_INLINE Element(const Element<Dim>& like, const std::array<Real, Dim>& slopes,
                          const std::array<Real, Dim>& variances)
      : shear_(like.shear_), lame_(like.lame_), kind_(like.kind_), slope_(slopes), variances_(variances) {}

  static constexpr bool has(int number, int axis) { return (number >> axis & 1) != 0; }
  ElementKind kind() const { return kind_; }
  /// Turns the mode of an axis into the mean gradient along it.
  SMAPHASE_INLINE Real slope(int axis) const { return slope_[axis]; }
  /// From a cell to its corner, in a plane.
  std::ptrdiff_t offset(int corner) const { return offsets_[corner]; }

  template <class T>
  SMAPHASE_INLINE static void corners_to_modes(Values<T>& values) {
    butterflies(values, [](T& low, T& high) { std::tie(low, high) = std::pair{high + low, high - low}; });
  }

  /// The transpose of corners_to_modes.
  template <class T>
  SMAPHASE_INLINE static void modes_to_corners(Values<T>& forces) {
    butterflies(forces, [](T& low, T& high) { std::tie(low, high) = std::pair{low - high, low + high}; });
  }

  /// The modes of the vector in the first planes, for the pack of cells at `at`.
  SMAPHASE_INLINE Values<Pack> modes(const Planes& planes, std::ptrdiff_t at) const {
    Values<Pack> values;
    unrolled<unknowns>([&](int entry) {
      values[entry / corners][entry % corners] =
          load(planes[entry / corners] + at + offsets_[entry % corners]);
    });
    corners_to_modes(values);
    return values;
  }

  template <class T>
  SMAPHASE_INLINE Tensor<T, Dim> mean_strain(const Values<T>& modes) const {
    return Tensor<T, Dim>::from([&](int component) {
      const auto [a, b] = tensor_axes(Dim, component);
      if (a == b) return T{slope_[a] * modes[a][1 << a]};
      return T{0.5 * slope_[b] * modes[a][1 << b] + 0.5 * slope_[a] * modes[b][1 << a]};
    });
  }

  /// The square of the mean rotation's angle.
  template <class T>
  SMAPHASE_INLINE T rotation_square(const Values<T>& modes) const {
    T sum{};
    unrolled<tensor_size(Dim)>([&](int component) {
      const auto [a, b] = tensor_axes(Dim, component);
      const T angle = 0.5 * slope_[b] * modes[a][1 << b] - 0.5 * slope_[a] * modes[b][1 << a];
      sum += angle * angle;
    });
    return sum;
  }

  /// The modal forces of a mean stress, plus those of the strain's variation within the cell at unit modulus.
  template <class T>
  SMAPHASE_INLINE Values<T> forces(const Tensor<T, Dim>& mean_stress, const Values<T>& modes) const {
    Values<T> result{};
    unrolled<tensor_size(Dim)>([&](int component) {
      const auto [a, b] = tensor_axes(Dim, component);
      result[a][1 << b] = slope_[b] * mean_stress[component];
      result[b][1 << a] = slope_[a] * mean_stress[component];
    });
    if (kind_ == ElementKind::q1)
      unrolled<corners - 2>([&](int index) { add_plain_variation(index + 1, modes, result); });
    else
      unrolled<corners - 2>([&](int index) { add_variation(index + 1, modes, result); });
    return result;
  }

  /// The energy per volume of the strain's variation within the cell, at unit modulus.
  template <class T>
  SMAPHASE_INLINE T variation_energy(const Values<T>& modes) const {
    const Values<T> force = forces(Tensor<T, Dim>{}, modes);
    T twice{};
    unrolled<unknowns>(
        [&](int e) { twice += force[e / corners][e % corners] * modes[e / corners][e % corners]; });
    return 0.5 * twice;
  }

  template <class T>
  SMAPHASE_INLINE static Values<T> scaled(const T& factor, Values<T> values) {
    unrolled<unknowns>([&](int entry) {
      T& value = values[entry / corners][entry % corners];
      value = factor * value;
    });
    return values;
  }

 private:
  SMAPHASE_INLINE Real mean_square_of(int monomial) const {
    if constexpr (Grid == GridType::cartesian) {
      return (monomial & (monomial - 1)) == 0 ? 1.0 / 3 : 1.0 / 9;
    } else {
      Real product = constant<Real>(1);
      unrolled<Dim>([&](int axis) {
        if (has(monomial, axis)) product *= variances_[axis];
      });
      return product;
    }
  }

  template <class T, class Mix>
  SMAPHASE_INLINE static void butterflies(Values<T>& values, const Mix& mix) {
    unrolled<Dim>([&](int axis) {
      unrolled<unknowns>([&](int entry) {
        auto& component = values[entry / corners];
        if (!has(entry, axis)) mix(component[entry % corners], component[entry % corners | 1 << axis]);
      });
    });
  }

  /// The forces of the part of the strain that varies like one monomial: an hourglass mode. It is free of
  /// stress on the faces across which it varies, as a bent plate or bar is. That is what Wilson's
  /// incompatible modes give on a brick, and it leaves no parasitic shear and no volumetric locking.
  template <class T>
  SMAPHASE_INLINE void add_variation(int monomial, const Values<T>& modes, Values<T>& result) const {
    const bool is_linear = (monomial & (monomial - 1)) == 0;
    const Real mean_square = mean_square_of(monomial);
    const auto gradient = [&](int component, int axis) {
      return T{slope_[axis] * modes[component][monomial | 1 << axis]};
    };
    unrolled<Dim * Dim>([&](int entry) {
      const int component = entry / Dim;
      const int axis = entry % Dim;
      if (has(monomial, axis) || has(monomial, component)) return;
      const Real factor = mean_square * slope_[axis];
      T& force = result[component][monomial | 1 << axis];
      if (component != axis) {
        force += (factor * shear_) * (gradient(component, axis) + gradient(axis, component));
      } else if (Dim == 3 && is_linear) {
        const int other = (7 ^ monomial ^ 1 << axis) >> 1;
        force += (factor * (2 * shear_ + lame_)) * gradient(axis, axis) +
                 (factor * lame_) * gradient(other, other);
      } else {
        force += factor * gradient(axis, axis);
      }
    });
  }

  /// The same for the fully integrated element, whose strain comes straight from the displacements.
  template <class T>
  SMAPHASE_INLINE void add_plain_variation(int monomial, const Values<T>& modes, Values<T>& result) const {
    const Real mean_square = mean_square_of(monomial);
    const auto gradient = [&](int component, int axis) {
      return has(monomial, axis) ? T{} : T{slope_[axis] * modes[component][monomial | 1 << axis]};
    };
    T divergence{};
    unrolled<Dim>([&](int axis) { divergence += gradient(axis, axis); });
    unrolled<Dim * Dim>([&](int entry) {
      const int component = entry / Dim;
      const int axis = entry % Dim;
      if (has(monomial, axis)) return;
      T stress = shear_ * (gradient(component, axis) + gradient(axis, component));
      if (component == axis) stress += lame_ * divergence;
      result[component][monomial | 1 << axis] += mean_square * slope_[axis] * stress;
    });
  }

  double shear_;
  double lame_;  ///< the plane stress value, except for q1 in 3D
  ElementKind kind_;
  std::array<Real, Dim> slope_{};
  std::array<Real, Dim> variances_{};  ///< only for cut cells
  std::array<std::ptrdiff_t, corners> offsets_{};
};

}  // namespace smaphase
