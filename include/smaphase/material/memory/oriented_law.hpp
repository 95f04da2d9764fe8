#pragma once

#include "smaphase/material/law.hpp"
#include "smaphase/material/memory/orientation.hpp"

namespace smaphase {

/// What the laws share whose transformation strain is a function of state: a traceless back stress M that
/// lags behind the stress and orients the martensite, a friction, and thermal expansion. Here `fraction` is
/// the share of martensite.
class OrientedLaw : public MaterialConstants {
 protected:
  explicit OrientedLaw(const OptionValues& values);

  static std::vector<OptionSpec> oriented_options();
  static std::vector<FitParameter> oriented_parameters();
  std::vector<std::string> expansion_faults() const;

  InternalTensor back_stress() const {
    return {.unit = "Pa", .scale = 300e6, .rate_time = tau_, .is_traceless = true};
  }

  template <class T, int Dim>
  struct Elasticity {
    T modulus;
    Tensor<T, Dim> stress;
    Tensor<T, Dim> lag;  ///< X = dev σ − M
  };

  /// ε = (λ_A + fraction (λ_M − λ_A))Sσ + inelastic + α(θ − θ_free)I
  template <class T, int Dim>
  SMAPHASE_INLINE Elasticity<T, Dim> elasticity(const CellInput<T, Dim>& input, const T& fraction,
                                                const Tensor<T, Dim>& inelastic) const {
    T modulus = 1.0 / (lambda_a + (lambda_m - lambda_a) * fraction);
    auto stress = modulus * unit_stress(plus_identity(input.state.strain - inelastic,
                                                      -alpha * (input.state.theta - input.theta_reference)));
    return {.modulus = modulus, .stress = stress, .lag = deviator(stress) - input.state.internal};
  }

  /// ½(λ_M − λ_A)σ:Sσ, with which the stress favours the softer phase.
  template <class T, int Dim>
  SMAPHASE_INLINE T compliance_drive(const Tensor<T, Dim>& stress) const {
    return 0.5 * (lambda_m - lambda_a) * contract(stress, unit_strain(stress));
  }

  /// sign(drive) max(|drive| − threshold, 0)
  template <class T>
  SMAPHASE_INLINE static T beyond_friction(const T& drive, const T& threshold) {
    return where(value_of(drive) >= value_of(threshold), drive - threshold,
                 -positive_part(-drive - threshold));
  }

  /// α tr σ̇
  template <class T, int Dim>
  SMAPHASE_INLINE T expansion_entropy_rate(const Elasticity<T, Dim>& at, const CellState<T, Dim>& rate,
                                           const T& fraction_rate,
                                           const Tensor<T, Dim>& inelastic_rate) const {
    auto elastic_rate = plus_identity(rate.strain - inelastic_rate, -alpha * rate.theta);
    return alpha * at.modulus *
           (trace(unit_stress(elastic_rate)) - (lambda_m - lambda_a) * fraction_rate * trace(at.stress));
  }

  /// The residual of τṀ = max(1 − fraction σ_r/√(|X|² + s²), 0) X. With a `trial_time`, one viscous term
  /// joins both sides; see CellKernels::respond().
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> reorientation(const Tensor<T, Dim>& lag, const Tensor<T, Dim>& back_rate,
                                               const T& fraction, double trial_time) const {
    auto trial = lag + trial_time * back_rate;
    T mobility = share_beyond_yield(trial, lag, sigma_r_ * fraction) * inverse_tau_;
    return (1 + trial_time * inverse_tau_) * back_rate - mobility * trial;
  }

  /// Transformation and reorientation both go on until the inelastic strain is full.
  template <class T, int Dim>
  SMAPHASE_INLINE T plateau(const T& fraction, const Orientation<T, Dim>& orientation) const {
    T rest = 1.0 - orientation.saturation * inverse_sigma_s_;  // σ_s/R
    T full = fraction * (1.0 - rest * rest);
    return full * (1.0 - full);
  }

  /// ½σ:λσ + αθ tr σ + cθ²/(2θc)
  template <class T, int Dim>
  T thermoelastic_energy(const Elasticity<T, Dim>& at, const T& theta) const {
    return 0.5 * contract(at.stress, unit_strain(at.stress)) / at.modulus +
           theta * (alpha * trace(at.stress) + 0.5 * c / theta_c * theta);
  }

  /// Heat capacity at constant strain over that at constant stress.
  template <class T>
  T capacity_ratio(const T& modulus) const {
    return 1.0 - 3 * alpha * alpha * theta_c / (c * (1 - 2 * nu)) * modulus;
  }

  double sigma_s_;
  double friction_;
  double hardening_;

 private:
  /// max(1 − r/|trial|, 0). The radius r is yield |X|/√(|X|² + s²) where X flows, and the |X| at which it
  /// would start to otherwise. For trial = X this is the factor of X in τṀ.
  template <class T, int Dim>
  SMAPHASE_INLINE static T share_beyond_yield(const Tensor<T, Dim>& trial, const Tensor<T, Dim>& lag,
                                              const T& yield) {
    constexpr double smoothing = stress_smoothing * stress_smoothing;
    constexpr double not_zero = 1;  // Pa²
    T lag_square = mises_square(lag);
    T onset_square = yield * yield - smoothing;
    T square = where(value_of(lag_square) > value_of(onset_square), lag_square, onset_square);
    return positive_part(1.0 - yield * (square + not_zero) *
                                   inverse_root((square + not_zero) * (square + smoothing) *
                                                (mises_square(trial) + not_zero)));
  }

  double sigma_r_;
  double tau_;
  double inverse_tau_;
  double inverse_sigma_s_ = 1 / sigma_s_;
};

}  // namespace smaphase
