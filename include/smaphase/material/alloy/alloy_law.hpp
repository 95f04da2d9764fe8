#pragma once

#include "smaphase/material/alloy/plasticity.hpp"
#include "smaphase/material/memory/oriented_law.hpp"

namespace smaphase {

/// A Ginzburg-Landau law with a double obstacle: φ is the share of martensite, held in [0, 1], and its
/// hysteresis is friction. θ_A is a fixed field.
class AlloyLaw : public OrientedLaw {
 public:
  static constexpr bool has_own_fields = true;

  explicit AlloyLaw(const OptionValues& values);
  static std::vector<OptionSpec> options();
  static std::vector<FitParameter> fit_parameters();
  template <class T>
  static T martensite(const T& phi) {
    return phi;
  }
  LawTraits traits() const;
  std::vector<std::string> faults(const StressRange& stresses) const;

  /// The φ that slow cooling without stress leaves.
  double phi_at_rest(double theta, std::span<const double> fixed) const;

  /// γφ̇ = clamp(sign(d) max(|d| − ε_L σ*, 0), −Kφ, K(1 − φ))
  /// d = κΔφ − (ℓ/8)(θ − θ_A) + ε_L(q′(σ:N − W) − h) + ½(λ_M − λ_A)σ:Sσ
  /// (c/θc)θθ̇ − (ℓ/8)θφ̇ + αθ tr σ̇ = kΔθ + r + dφ̇ + ε_L q X:Ṅ + σ:ṗ + ε_L(σ_d φ + σ_l(1 − φ))ζ̇/2
  /// `trial_time` adds the same viscous term to both sides of the first; see CellKernels::respond().
  template <class T, int Dim>
  SMAPHASE_INLINE CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double trial_time) const {
    const auto& state = input.state;
    const auto& rate = input.rate;
    auto at = evaluate(input);
    const auto& stress = at.elastic.stress;
    T q_slope = 1.0 + selection_ * (1.0 - 2.0 * at.phi);
    T drive = input.gradient_force + compliance_drive(stress) + stress_free_drive(at.phi, at.excess) +
              strain_ * (q_slope * (contract(stress, at.orientation.tensor) - at.orientation.saturation) +
                         plasticity_.energy_relief_slope() * at.training);
    const double added_viscosity = strain_ * std::max(friction_, 20e6) * trial_time;
    T trial = drive + added_viscosity * rate.phi;
    T unbounded = (gamma + added_viscosity) * rate.phi - beyond_friction(trial, at.threshold);

    // Take the direction of φ's motion from the driving force, not from the sign of φ̇. At a bound, a
    // multistep method's φ̇ oscillates about 0, and |φ̇| would accumulate that as heat and as training.
    T forward = where(value_of(trial) > 0.0, rate.phi, T{});

    T entropy_rate = c / theta_c * rate.theta - 0.125 * ell * rate.phi;
    if (alpha != 0) {
      auto inelastic_rate =
          (strain_ * q_slope * rate.phi) * at.orientation.tensor + (strain_ * at.q) * at.orientation.rate;
      if (plasticity_.has_strain()) inelastic_rate = inelastic_rate + Plasticity::strain<Dim>(input.own_rate);
      entropy_rate = entropy_rate + expansion_entropy_rate(at.elastic, rate, rate.phi, inelastic_rate);
    }
    T viscous = gamma * rate.phi;
    CellResponse<T, Dim> response{
        .stress = stress,
        .modulus = at.elastic.modulus,
        .phase = clamped(unbounded, viscous - obstacle * (1.0 - state.phi), viscous + obstacle * state.phi),
        .heat = state.theta * entropy_rate - dissipation(input, at, 2.0 * forward - rate.phi),
        .internal = reorientation(at.elastic.lag, rate.internal, positive_part(at.phi), trial_time),
        .plateau = plateau(at.phi, at.orientation) + plasticity_.plateau<Dim>(input.own)};
    if (plasticity_.is_present()) plasticity_.respond(input, stress, forward, trial_time, response.own);
    return response;
  }

  /// e = ½σ:λσ + αθ tr σ + ε_L(qW + ∫h dφ) − ℓθ_A φ/8 + cθ²/(2θc)
  template <int Dim>
  CellEnergy<Pack> energy(const CellInput<Pack, Dim>& input) const {
    auto at = evaluate(input);
    const Pack phi = input.state.phi;
    Pack mixing = 0.5 * hardening_ * (1.0 - phi) * (1.0 - phi) - at.training * plasticity_.energy_relief(phi);
    if (tail_a_ > 0) mixing -= tail_a_ * logarithm(at.phi + tail_offset);
    if (tail_m_ > 0) mixing -= tail_m_ * logarithm(1 + tail_offset - at.phi);
    return {.stored = thermoelastic_energy(at.elastic, input.state.theta) +
                      strain_ * (at.q * at.orientation.saturation + mixing) -
                      0.125 * ell * (theta_a + input.fixed[0]) * phi,
            .dissipation = dissipation(input, at, magnitude(input.rate.phi)),
            .omitted_weight = Pack{},
            .omitted_potential = Pack{},
            .margin = capacity_ratio(at.elastic.modulus)};
  }

 private:
  static constexpr double tail_offset = 0.01;  ///< δ
  /// The penalty stiffness K of the bounds, in Pa. φ settles on one in γ/K, far faster than it transforms.
  static constexpr double obstacle = 1e10;

  template <class T, int Dim>
  struct Derived {
    T phi;  ///< kept clear of the tails' poles, which an iterate of Newton's method may overshoot
    T q;
    T excess;  ///< θ − θ_A
    T training;
    T threshold;
    Orientation<T, Dim> orientation;
    Elasticity<T, Dim> elastic;
  };

  PhaseEnergy phase_energy() const;

  /// −(ℓ/8)(θ − θ_A) − ε_L h, before any training
  template <class T>
  SMAPHASE_INLINE T stress_free_drive(const T& phi, const T& excess) const {
    T h = hardening_ * (phi - 1.0);
    if (tail_a_ > 0) h = h - tail_a_ / (phi + tail_offset);
    if (tail_m_ > 0) h = h + tail_m_ / (1 + tail_offset - phi);
    return -0.125 * ell * excess - strain_ * h;
  }

  /// ε_L σ*
  template <class T>
  SMAPHASE_INLINE T threshold(const T& phi, const T& excess, const T& training) const {
    return strain_ * positive_part(friction_ * (1.0 + friction_tilt_ * (2.0 * phi - 1.0)) +
                                   friction_slope_ * excess - plasticity_.friction_relief() * training);
  }

  /// The inelastic strain is ε_L q N + p, with q = φ + χφ(1 − φ).
  template <class T, int Dim>
  SMAPHASE_INLINE Derived<T, Dim> evaluate(const CellInput<T, Dim>& input) const {
    const auto& state = input.state;
    T phi = clamped(state.phi, constant<T>(-tail_offset / 2), constant<T>(1 + tail_offset / 2));
    T q = state.phi + selection_ * phi * (1.0 - phi);
    T excess = state.theta - T{theta_a + input.fixed[0]};
    T training = plasticity_.training<Dim>(input.own);
    auto orientation = gauge_.orientation(state.internal, input.rate.internal, sigma_s_);
    auto inelastic = (strain_ * q) * orientation.tensor;
    if (plasticity_.has_strain()) inelastic = inelastic + Plasticity::strain<Dim>(input.own);
    return {phi,
            q,
            excess,
            training,
            threshold(phi, excess, training),
            orientation,
            elasticity(input, phi, inelastic)};
  }

  /// With d taken from the kinetic law, so that the heat balance does not see κΔφ. `speed` is |φ̇|.
  template <class T, int Dim>
  SMAPHASE_INLINE T dissipation(const CellInput<T, Dim>& input, const Derived<T, Dim>& at,
                                const T& speed) const {
    T sum = gamma * input.rate.phi * input.rate.phi + at.threshold * speed +
            strain_ * (at.q * contract_traceless(at.elastic.lag, at.orientation.rate) +
                       plasticity_.energy_relief(at.phi) * plasticity_.training<Dim>(input.own_rate));
    if (plasticity_.has_strain())
      sum = sum + contract(at.elastic.stress, Plasticity::strain<Dim>(input.own_rate));
    return sum;
  }

  double strain_;  ///< ε_L
  Gauge gauge_;
  double tail_a_;
  double tail_m_;
  double selection_;
  double friction_tilt_;
  double friction_slope_;
  Plasticity plasticity_;
};

}  // namespace smaphase
