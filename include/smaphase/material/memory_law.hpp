#pragma once

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/material/law.hpp"

namespace smaphase {

/// A law whose transformation strain is a function of state, so that it recovers its shape. Its internal
/// tensor is the traceless back stress M that orients the martensite.
class MemoryLaw : public MaterialConstants {
 public:
  explicit MemoryLaw(const OptionValues& values)
      : MaterialConstants(values),
        sigma_s_(values.number("sma_sigma_s")),
        sigma_r_(values.number("sma_sigma_r")),
        tau_(values.number("sma_tau")),
        friction_(values.number("sma_friction")),
        hardening_(values.number("sma_hardening")),
        alpha_(values.number("sma_alpha")) {}

  static std::vector<OptionSpec> options() {
    using enum OptionKind;
    auto specs = MaterialConstants::options("2e6", "1e5");
    specs.insert(
        specs.end(),
        {{"sma_sigma_s", number, "Pa", "10e6", positive, "Stress σ_s that saturates the orientation"},
         {"sma_sigma_r", number, "Pa", "100e6", non_negative, "Stress σ_r that reorients martensite"},
         {"sma_tau", number, "s", "0.01", positive, "Reorientation time τ"},
         {"sma_friction", number, "Pa", "0", non_negative, "Transformation friction σ_f"},
         {"sma_hardening", number, "Pa", "0", non_negative, "Transformation hardening H"},
         {"sma_alpha", number, "1/K", "0", {}, "Thermal expansion α"}});
    return specs;
  }

  InternalTensor internal_tensor() const {
    return {.unit = "Pa", .scale = 300e6, .rate_time = tau_, .is_traceless = true};
  }

  std::vector<std::string> faults(const Conditions& /*conditions*/) const {
    if (capacity_ratio(1 / std::min(lambda_a, lambda_m)) > 0) return {};
    return {
        fmt::format("-sma_alpha {:g} 1/K makes the heat capacity at constant strain non-positive", alpha_)};
  }

  /// γφ̇ = sign(d) max(|d| − ε₀σ_f G′, 0)
  /// τṀ = max(1 − 4Gσ_r/√(|X|² + s²), 0) X
  /// (c/θc)θθ̇ − (ℓ/2)θĠ + αθ tr σ̇ = kΔθ + r + dφ̇ + ε₀G X:Ṅ
  /// With `hold`, one viscous term joins both sides of each of the first two; see respond_in_step().
  template <class T, int Dim>
  SMAPHASE_INLINE CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double hold = 0) const {
    const auto& [state, rate, gradient_force, unused] = input;
    const auto at = evaluate(input);
    const auto& well = at.well;
    const T per_g =
        eps0 * (contract(at.stress, at.orientation) - at.saturation - hardening_ * (4.0 * well.g - 1.0)) +
        2 * (lambda_m - lambda_a) * contract(at.stress, unit_strain(at.stress)) -
        0.5 * ell * (state.theta - theta_a);
    T drive = gradient_force - 0.5 * ell * theta_0 * well.df + per_g * well.dg;
    const double added_viscosity = eps0 * friction_ * hold;
    if (friction_ > 0) {
      drive = drive + added_viscosity * rate.phi;
      const T threshold = eps0 * friction_ * well.dg;
      drive = where(value_of(drive) >= value_of(threshold), drive - threshold,
                    -positive_part(-drive - threshold));
    }

    const T g_rate = well.dg * rate.phi;
    T entropy_rate = c / theta_c * rate.theta - 0.5 * ell * g_rate;
    if (alpha_ != 0) {
      const auto inelastic_rate = (eps0 * g_rate) * at.orientation + (eps0 * well.g) * at.orientation_rate;
      const auto elastic_rate = plus_identity(rate.strain - inelastic_rate, -alpha_ * rate.theta);
      entropy_rate = entropy_rate + alpha_ * at.modulus *
                                        (trace(unit_stress(elastic_rate)) -
                                         4 * (lambda_m - lambda_a) * g_rate * trace(at.stress));
    }

    const auto trial = at.lag + hold * rate.internal;
    const T mobility = share_beyond_yield(trial, at.lag, 4 * sigma_r_ * well.g) * (1 / tau_);
    return {.stress = at.stress,
            .modulus = at.modulus,
            .phase = (gamma + added_viscosity) * rate.phi - drive,
            .heat = state.theta * entropy_rate - dissipation(at, rate.phi),
            .internal = (1 + hold / tau_) * rate.internal - mobility * trial};
  }

  /// e = ½σ:λσ + αθ tr σ + ε₀GW + ε₀H(1 − 4G)²/8 + (ℓ/2)(θ₀F − θ_A G) + cθ²/(2θc)
  template <class T, int Dim>
  CellEnergy<T> energy(const CellInput<T, Dim>& input) const {
    const auto at = evaluate(input);
    const T& theta = input.state.theta;
    const T austenite = 1.0 - 4.0 * at.well.g;
    return {.stored = 0.5 * contract(at.stress, unit_strain(at.stress)) / at.modulus +
                      theta * (alpha_ * trace(at.stress) + 0.5 * c / theta_c * theta) +
                      eps0 * (at.well.g * at.saturation + hardening_ / 8 * austenite * austenite) +
                      0.5 * ell * (theta_0 * at.well.f - theta_a * at.well.g),
            .dissipation = dissipation(at, input.rate.phi),
            .omitted_weight = T{},
            .omitted_potential = T{},
            .margin = capacity_ratio(at.modulus)};
  }

 private:
  template <class T, int Dim>
  struct Derived {
    Wells<T> well;
    Tensor<T, Dim> orientation;  ///< N
    Tensor<T, Dim> orientation_rate;
    T saturation;  ///< W
    T modulus;
    Tensor<T, Dim> stress;
    Tensor<T, Dim> lag;  ///< X
  };

  /// ε = (λ_A + 4G(λ_M − λ_A))Sσ + ε₀GN + α(θ − θ_free)I
  template <class T, int Dim>
  SMAPHASE_INLINE Derived<T, Dim> evaluate(const CellInput<T, Dim>& input) const {
    const auto& back = input.state.internal;
    const auto& back_rate = input.rate.internal;
    const auto well = wells(input.state.phi);
    const T over_r = 1.0 / square_root(1.5 * contract_traceless(back, back) + sigma_s_ * sigma_s_);
    const auto orientation = (1.5 * over_r) * back;
    const T modulus = 1.0 / (lambda_a + 4 * (lambda_m - lambda_a) * well.g);
    const auto elastic = plus_identity(input.state.strain - (eps0 * well.g) * orientation,
                                       -alpha_ * (input.state.theta - input.theta_reference));
    const auto stress = modulus * unit_stress(elastic);
    return {.well = well,
            .orientation = orientation,
            .orientation_rate = (1.5 * over_r) * back_rate -
                                (over_r * contract_traceless(orientation, back_rate)) * orientation,
            .saturation = sigma_s_ * (1.0 - sigma_s_ * over_r),
            .modulus = modulus,
            .stress = stress,
            .lag = deviator(stress) - back};
  }

  /// max(1 − r/|trial|, 0). The radius r is yield |X|/√(|X|² + s²) where X flows, and the |X| at which it
  /// would start to otherwise. For trial = X this is the factor of X in τṀ.
  template <class T, int Dim>
  SMAPHASE_INLINE static T share_beyond_yield(const Tensor<T, Dim>& trial, const Tensor<T, Dim>& lag,
                                              const T& yield) {
    constexpr double smoothing = stress_smoothing * stress_smoothing;
    constexpr double not_zero = 1;  // Pa²
    const T lag_square = 1.5 * contract_traceless(lag, lag);
    const T onset_square = yield * yield - smoothing;
    const T square = where(value_of(lag_square) > value_of(onset_square), lag_square, onset_square);
    const T trial_square = 1.5 * contract_traceless(trial, trial);
    return positive_part(
        1.0 - yield * (square + not_zero) /
                  square_root((square + not_zero) * (square + smoothing) * (trial_square + not_zero)));
  }

  /// dφ̇ + ε₀G X:Ṅ, with d taken from the kinetic law so that the heat balance does not see κΔφ.
  template <class T, int Dim>
  SMAPHASE_INLINE T dissipation(const Derived<T, Dim>& at, const T& phi_rate) const {
    return gamma * phi_rate * phi_rate + eps0 * (friction_ * at.well.dg * magnitude(phi_rate) +
                                                 at.well.g * contract_traceless(at.lag, at.orientation_rate));
  }

  /// Heat capacity at constant strain over that at constant stress.
  template <class T>
  T capacity_ratio(const T& modulus) const {
    return 1.0 - 3 * alpha_ * alpha_ * theta_c / (c * (1 - 2 * nu)) * modulus;
  }

  double sigma_s_;
  double sigma_r_;
  double tau_;
  double friction_;
  double hardening_;
  double alpha_;
};

}  // namespace smaphase
