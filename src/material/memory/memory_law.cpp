

#include "smaphase/material/bisection.hpp"
#include "smaphase/material/law_adapter.hpp"
#include "smaphase/material/memory/oriented_law.hpp"

namespace smaphase {
namespace {

/// A law whose transformation strain is a function of state, so that it recovers its shape. Its internal
/// tensor is the traceless back stress M that orients the martensite, whose share is 4G.
class MemoryLaw : public OrientedLaw {
 public:
  static constexpr bool has_own_fields = false;

  explicit MemoryLaw(const OptionValues& values) : OrientedLaw(values) {}

  static std::vector<OptionSpec> options() { return OrientedLaw::oriented_options(); }
  static std::vector<FitParameter> fit_parameters() { return OrientedLaw::oriented_parameters(); }

  LawTraits traits() const {
    return {
        .internal_tensor = back_stress(), .phase_energy = energy_of_wells(), .reads_strain_rate = alpha != 0};
  }
  std::vector<std::string> faults(const StressRange& /*stresses*/) const { return expansion_faults(); }

  template <class T>
  T martensite(const T& phi) const {
    return 4.0 * wells(phi).g;
  }

  /// The φ that slow cooling without stress leaves. The trace that the seed gives austenite is rounded to 0.
  double phi_at_rest(double theta, std::span<const double> /*fixed*/) const {
    const double phi = first_stop([&](double tried) {
      const auto well = wells(tried);
      const double per_g =
          -eps0 * (hardening_ * (4 * well.g - 1) + friction_) - 0.5 * ell * (theta - theta_a);
      return per_g * well.dg <= 0.5 * ell * theta_0 * well.df;
    });
    return phi < 0.01 ? 0 : phi;
  }

  /// γφ̇ = sign(d) max(|d| − ε₀σ_f G′, 0)
  /// (c/θc)θθ̇ − (ℓ/2)θĠ + αθ tr σ̇ = kΔθ + r + dφ̇ + ε₀G X:Ṅ
  /// `trial_time` adds the same viscous term to both sides of the first; see CellKernels::respond().
  template <class T, int Dim>
  SMAPHASE_INLINE CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double trial_time) const {
    const auto& state = input.state;
    const auto& rate = input.rate;
    auto at = evaluate(input);
    const auto& [well, orientation, elastic] = at;
    T per_g = eps0 * (contract(elastic.stress, orientation.tensor) - orientation.saturation -
                      hardening_ * (4.0 * well.g - 1.0)) +
              4.0 * compliance_drive(elastic.stress) - 0.5 * ell * (state.theta - theta_a);
    T drive = input.gradient_force - 0.5 * ell * theta_0 * well.df + per_g * well.dg;
    const double added_viscosity = eps0 * friction_ * trial_time;
    if (friction_ > 0)
      drive = beyond_friction(drive + added_viscosity * rate.phi, eps0 * friction_ * well.dg);

    T g_rate = well.dg * rate.phi;
    T entropy_rate = c / theta_c * rate.theta - 0.5 * ell * g_rate;
    if (alpha != 0)
      entropy_rate = entropy_rate + expansion_entropy_rate(elastic, rate, 4.0 * g_rate,
                                                           (eps0 * g_rate) * orientation.tensor +
                                                               (eps0 * well.g) * orientation.rate);
    return {.stress = elastic.stress,
            .modulus = elastic.modulus,
            .phase = (gamma + added_viscosity) * rate.phi - drive,
            .heat = state.theta * entropy_rate - dissipation(at, rate.phi),
            .internal = reorientation(elastic.lag, rate.internal, 4.0 * well.g, trial_time),
            .plateau = plateau(4.0 * well.g, orientation)};
  }

  /// e = ½σ:λσ + αθ tr σ + ε₀GW + ε₀H(1 − 4G)²/8 + (ℓ/2)(θ₀F − θ_A G) + cθ²/(2θc)
  template <class T, int Dim>
  CellEnergy<T> energy(const CellInput<T, Dim>& input) const {
    auto at = evaluate(input);
    T austenite = 1.0 - 4.0 * at.well.g;
    return {
        .stored = thermoelastic_energy(at.elastic, input.state.theta) +
                  eps0 * (at.well.g * at.orientation.saturation + hardening_ / 8 * austenite * austenite) +
                  0.5 * ell * (theta_0 * at.well.f - theta_a * at.well.g),
        .dissipation = dissipation(at, input.rate.phi),
        .omitted_weight = T{},
        .omitted_potential = T{},
        .margin = capacity_ratio(at.elastic.modulus)};
  }

 private:
  template <class T, int Dim>
  struct Derived {
    Wells<T> well;
    Orientation<T, Dim> orientation;
    Elasticity<T, Dim> elastic;
  };

  /// The transformation strain is ε₀GN.
  template <class T, int Dim>
  SMAPHASE_INLINE Derived<T, Dim> evaluate(const CellInput<T, Dim>& input) const {
    auto well = wells(input.state.phi);
    auto orientation = symmetric_orientation(input.state.internal, input.rate.internal, sigma_s_);
    return {well, orientation, elasticity(input, 4.0 * well.g, (eps0 * well.g) * orientation.tensor)};
  }

  /// dφ̇ + ε₀G X:Ṅ, with d taken from the kinetic law so that the heat balance does not see κΔφ.
  template <class T, int Dim>
  SMAPHASE_INLINE T dissipation(const Derived<T, Dim>& at, const T& phi_rate) const {
    return gamma * phi_rate * phi_rate +
           eps0 * (friction_ * at.well.dg * magnitude(phi_rate) +
                   at.well.g * contract_traceless(at.elastic.lag, at.orientation.rate));
  }
};

}  // namespace

LawEntry memory_law() { return law_entry<MemoryLaw>("memory"); }

}  // namespace smaphase
