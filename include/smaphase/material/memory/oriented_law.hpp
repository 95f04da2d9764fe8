#pragma once

#include "smaphase/core/dual.hpp"
#include "smaphase/core/tensor.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {

/// How a back stress M orients martensite, through a gauge f(M) and R = √(f² + σ_s²).
template <class T, int Dim>
struct Orientation {
  Tensor<T, Dim> tensor;  ///< N = ∂R/∂M
  Tensor<T, Dim> rate;
  T saturation;  ///< W = σ_s(1 − σ_s/R)
};

/// The square of the von Mises norm of a traceless tensor.
template <class T, int Dim>
SMAPHASE_INLINE T mises_square(const Tensor<T, Dim>& a) {
  return 1.5 * contract_traceless(a, a);
}

/// The orientation for f = |M|, which is the same in tension and compression.
template <class T, int Dim>
SMAPHASE_INLINE Orientation<T, Dim> symmetric_orientation(const Tensor<T, Dim>& back,
                                                          const Tensor<T, Dim>& back_rate, double sigma_s) {
  T over_r = inverse_root(mises_square(back) + sigma_s * sigma_s);
  auto tensor = (1.5 * over_r) * back;
  return {.tensor = tensor,
          .rate = (1.5 * over_r) * back_rate - (over_r * contract_traceless(tensor, back_rate)) * tensor,
          .saturation = sigma_s * (1.0 - sigma_s * over_r)};
}

/// The gauge of Bouvet, Calloch and Lexcellent: the largest root of 4f³ − 3|M|²f = (1 − a)|M|³ + 27a det M/2.
/// It is |M| in tension and |M|/r in compression, and is convex for r up to about 1.9.
class Gauge {
 public:
  explicit Gauge(double r) : a_((1 + 3 / r - 4 / (r * r * r)) / 2) {}

  template <class T, int Dim>
  SMAPHASE_INLINE Orientation<T, Dim> orientation(const Tensor<T, Dim>& back, const Tensor<T, Dim>& back_rate,
                                                  double sigma_s) const {
    if (a_ == 0) return symmetric_orientation(back, back_rate, sigma_s);
    constexpr double not_zero = 1;  // Pa²
    T norm = square_root(mises_square(back) + not_zero);
    T over_norm = 1.0 / norm;
    T thrice_determinant = contract_traceless(back, deviator_of_square(back));
    T f = norm * root((1 - a_) + 4.5 * a_ * thrice_determinant * (over_norm * over_norm * over_norm));
    T r = square_root(f * f + sigma_s * sigma_s);

    // Ṅ is the derivative of N along Ṁ, by dual numbers seeded with the rates of |M|, f and R.
    T r_rate = contract_traceless(gradient(back, norm, f, r), back_rate);
    auto moving = gradient(Tensor<Dual<T>, Dim>::from([&](int c) {
                             return Dual<T>{back[c], back_rate[c]};
                           }),
                           Dual<T>{norm, 1.5 * over_norm * contract_traceless(back, back_rate)},
                           Dual<T>{f, r_rate * r / f}, Dual<T>{r, r_rate});
    return {.tensor = Tensor<T, Dim>::from([&](int c) { return moving[c].value; }),
            .rate = Tensor<T, Dim>::from([&](int c) { return moving[c].slope; }),
            .saturation = sigma_s * (1.0 - sigma_s / r)};
  }

 private:
  /// dev M², which is the gradient of det M among traceless tensors.
  template <class T, int Dim>
  SMAPHASE_INLINE static Tensor<T, Dim> deviator_of_square(const Tensor<T, Dim>& m) {
    Tensor<T, Dim> square;
    if constexpr (Dim == 2)
      square = {{m[0] * m[0] + m[2] * m[2], m[1] * m[1] + m[2] * m[2], m[2] * (m[0] + m[1])}};
    else
      square = {{m[0] * m[0] + m[3] * m[3] + m[5] * m[5], m[1] * m[1] + m[3] * m[3] + m[4] * m[4],
                 m[2] * m[2] + m[4] * m[4] + m[5] * m[5], m[3] * (m[0] + m[1]) + m[4] * m[5],
                 m[4] * (m[1] + m[2]) + m[3] * m[5], m[5] * (m[0] + m[2]) + m[3] * m[4]}};
    return plus_identity(square, contract_traceless(m, m) * (-1.0 / 3));
  }

  /// N, from differentiating the cubic.
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> gradient(const Tensor<T, Dim>& back, const T& norm, const T& f,
                                          const T& r) const {
    T factor = f / (r * (4.0 * (f * f) - norm * norm));
    return (factor * (3.0 * f + 1.5 * (1 - a_) * norm)) * back +
           (4.5 * a_ * factor) * deviator_of_square(back);
  }

  /// The largest g with 4g³ − 3g = y. The guess is within 5e-3, and the last step carries the derivative.
  template <class T>
  SMAPHASE_INLINE static T root(const T& y) {
    const auto improved = [](const auto& g, const auto& goal) {
      return (8.0 * (g * g * g) + goal) / (12.0 * (g * g) - 3.0);
    };
    auto u = square_root(0.5 + 0.5 * value_of(y));
    auto guess = 0.5 + u * (0.57735 - 0.07735 * u);
    return improved(T{improved(improved(guess, value_of(y)), value_of(y))}, y);
  }

  double a_;
};

/// The base of the laws whose transformation strain is a function of state. It has a traceless back stress M,
/// which lags behind the stress and orients the martensite, friction and thermal expansion. `fraction` is the
/// volume fraction of martensite.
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

  /// The residual of τṀ = max(1 − fraction σ_r/√(|X|² + s²), 0) X. `trial_time` adds the same viscous term to
  /// both sides; see CellKernels::respond().
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> reorientation(const Tensor<T, Dim>& lag, const Tensor<T, Dim>& back_rate,
                                               const T& fraction, double trial_time) const {
    auto trial = lag + trial_time * back_rate;
    T mobility = share_beyond_yield(trial, lag, sigma_r_ * fraction) * inverse_tau_;
    return (1 + trial_time * inverse_tau_) * back_rate - mobility * trial;
  }

  /// CellResponse::plateau, from the share of the full inelastic strain that φ and N have reached.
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
