#pragma once

#include "smaphase/core/tensor.hpp"

namespace smaphase {

// What a law reads and returns at one point, in SI. Two dimensions mean plane stress.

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
};

/// The stress, and the residuals of the local equations.
template <class T, int Dim>
struct CellResponse {
  Tensor<T, Dim> stress;
  T modulus;                ///< the secant Young's modulus, 1/m
  T phase;                  ///< Pa; holds γφ̇
  T heat;                   ///< W/m³; equals kΔθ + r when the heat balance holds
  Tensor<T, Dim> internal;  ///< the internal tensor's unit per second; holds its rate
  T plateau{};              ///< 0 where the cell is elastic, and up to 1/4 in the middle of a plateau
};

template <class T>
struct CellEnergy {
  T stored;       ///< internal energy per volume, without κ|∇φ|²/2
  T dissipation;  ///< W/m³, when the rates obey the law
  /// Heat that the law leaves out of its balance is ∫ omitted_weight d(omitted_potential).
  T omitted_weight;
  T omitted_potential;
  /// Tangent compliance or heat capacity over its plain value, whichever is less. The law ends at 0.
  T margin;
};

}  // namespace smaphase
