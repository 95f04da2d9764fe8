#pragma once

#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/core/tensor.hpp"
#include "smaphase/material/declarations.hpp"

namespace smaphase {

/// The Landau polynomials F and G and their derivatives at one φ; see MaterialConstants::wells().
template <class T>
struct Wells {
  T f;
  T df;
  T g;
  T dg;
};

/// What all laws share: the constants, the wells and isotropic elasticity.
struct MaterialConstants {
  /// s, in Pa: regularises a direction such as σ/|σ| at zero stress.
  static constexpr double stress_smoothing = 1e6;
  /// The least seed(), in Pa; β is raised to reach it. With less, 1 − φ would be lost in rounding.
  static constexpr double weakest_seed = 1e-6;

  double lambda_a, lambda_m, nu, rho;
  double ell, eps0, beta, gamma, kappa;
  double theta_a, theta_0, theta_c, c, k;
  double alpha, resistivity_a, resistivity_m;  ///< 0 if not given

  explicit MaterialConstants(const OptionValues& values);
  /// The options of the shared constants. Laws differ in two defaults.
  static std::vector<OptionSpec> shared_options(const char* default_ell, const char* default_gamma);

  /// The force that moves φ off 0 and off 1, in Pa.
  double seed() const { return 0.5 * ell * theta_0 * beta; }

  /// The factor of tr(ε) I in the stress of a unit modulus.
  double lame(int dimension) const {
    return dimension == 2 ? nu / (1 - nu * nu) : nu / ((1 + nu) * (1 - 2 * nu));
  }

  /// F = φ²/2 − 2φ³/3 + φ⁴/4 + β(φ² − φ), and G = φ²/2 − φ⁴/4 on [0, 1] and constant outside.
  template <class T>
  SMAPHASE_INLINE Wells<T> wells(const T& phi) const {
    T inside = where(value_of(phi) < 0.0, T{}, where(value_of(phi) > 1.0, constant<T>(1), phi));
    T square = inside * inside;
    T rest = 1.0 - phi;
    return {.f = phi * phi * (0.5 + phi * (0.25 * phi - 2.0 / 3)) - beta * phi * rest,
            .df = phi * rest * rest + beta * (2.0 * phi - 1.0),
            .g = square * (0.5 - 0.25 * square),
            .dg = inside * (1.0 - square)};
  }

  PhaseEnergy energy_of_wells() const { return {.softening = 0.5 * ell * theta_0}; }

  /// Sσ
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> unit_strain(const Tensor<T, Dim>& stress) const {
    return plus_identity((1 + nu) * stress, -nu * trace(stress));
  }

  /// S⁻¹ε
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> unit_stress(const Tensor<T, Dim>& strain) const {
    return plus_identity(twice_shear_ * strain, lame_[Dim - 2] * trace(strain));
  }

 private:
  double twice_shear_;
  std::array<double, 2> lame_;
};

}  // namespace smaphase
