#pragma once

#include <array>

#include "smaphase/core/dual.hpp"
#include "smaphase/core/tensor.hpp"

namespace smaphase {

// What a law reads and returns at one point, in SI. Two dimensions mean plane stress.

inline constexpr int most_own_unknowns = 8;
inline constexpr int most_fixed_fields = 2;

/// The components of the unknown fields that a law declares as its own, in the order of their declaration.
/// Entries past those are never set or read, so a law pays only for what it declares.
template <class T>
using OwnValues = std::array<T, most_own_unknowns>;

template <class T, int Dim>
struct CellState {
  Tensor<T, Dim> strain;
  T phi;
  T theta;
  Tensor<T, Dim> internal;
};

template <class T, int Dim>
struct CellInput {
  CellState<T, Dim> state;
  CellState<T, Dim> rate;
  T gradient_force;        ///< κΔφ
  double theta_reference;  ///< where thermal strain vanishes
  OwnValues<T> own;        ///< each counted from its origin
  OwnValues<T> own_rate;
  std::array<decltype(innermost(T{})), most_fixed_fields> fixed;  ///< each counted from its origin
};

/// The stress, and the residuals of the local equations. Each residual includes the rate of its field.
template <class T, int Dim>
struct CellResponse {
  Tensor<T, Dim> stress;
  T modulus;                ///< the secant Young's modulus, 1/m
  T phase;                  ///< Pa
  T heat;                   ///< W/m³; equals kΔθ + r when the heat balance holds
  Tensor<T, Dim> internal;  ///< in the internal tensor's unit per second
  T plateau{};              ///< 0 where the cell is elastic, and up to 1/4 in the middle of a plateau
  /// In each field's unit per second; equals DΔf for a field f with a diffusivity D, and else 0.
  OwnValues<T> own;
};

template <class T>
struct CellEnergy {
  T stored;       ///< internal energy per volume, without the gradient energy
  T dissipation;  ///< W/m³, when the rates obey the law
  /// Heat that the law leaves out of its balance is ∫ omitted_weight d(omitted_potential).
  T omitted_weight;
  T omitted_potential;
  /// The lesser of tangent compliance and heat capacity, each over its nominal value. The law needs it > 0.
  T margin;
};

}  // namespace smaphase
