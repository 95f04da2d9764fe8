#include <fmt/format.h>

#include <limits>

#include "smaphase/material/law_adapter.hpp"

namespace smaphase {
namespace {

/// The law of Dhote, Fabrizio, Melnik and Zu. Its internal tensor is the inelastic strain p.
class PaperLaw : public MaterialConstants {
 public:
  static constexpr bool has_own_fields = false;

  explicit PaperLaw(const OptionValues& values)
      : MaterialConstants(values),
        coupling_(values.word("sma_coupling") == "weak" ? 1 : 0.5),
        smoothing_(values.number("sma_theta_smoothing")),
        dirac_(values.flag("sma_dirac")),
        lambda3_{values.number("sma_lambda3_a"), values.number("sma_lambda3_m")},
        lambda4_{values.number("sma_lambda4_a"), values.number("sma_lambda4_m")},
        stress_dependent_(lambda3_ != Ends{} || lambda4_ != Ends{}) {}

  static std::vector<OptionSpec> options() {
    using enum OptionKind;
    auto specs = MaterialConstants::shared_options("1e6", "1e6");
    specs.insert(
        specs.end(),
        {{"sma_coupling",
          word,
          "",
          "weak",
          {},
          "Stress coupling: weak conserves energy, strong is half of it",
          {"weak", "strong"}},
         {"sma_lambda3_a", number, "1/Pa2", "0", {}, "Compliance per stress trace λ₃, austenite"},
         {"sma_lambda3_m", number, "1/Pa2", "0", {}, "Compliance per stress trace λ₃, martensite"},
         {"sma_lambda4_a", number, "1/Pa3", "0", {}, "Compliance per squared stress λ₄, austenite"},
         {"sma_lambda4_m", number, "1/Pa3", "0", {}, "Compliance per squared stress λ₄, martensite"},
         {"sma_dirac", flag, "", "false", {}, "Keep the Dirac term in the heat capacity"},
         {"sma_theta_smoothing", number, "K", "0.1", positive, "Width w of the corner at θ_A", {}, true}});
    return specs;
  }

  static std::vector<FitParameter> fit_parameters() { return {}; }

  LawTraits traits() const {
    return {.internal_tensor = {.unit = "1", .scale = std::max(eps0 / 4, 1e-3)},
            .phase_energy = energy_of_wells(),
            .reads_strain_rate = stress_dependent_};
  }

  template <class T>
  T martensite(const T& phi) const {
    return 4.0 * wells(phi).g;
  }

  double phi_at_rest(double /*theta*/, std::span<const double> /*fixed*/) const { return 0; }

  std::vector<std::string> faults(const StressRange& stresses) const {
    std::vector<std::string> found;
    const double narrowest = ell * theta_c / (16 * c);
    if (dirac_ && smoothing_ <= narrowest)
      found.push_back(fmt::format(
          "-sma_theta_smoothing {:g} K: with -sma_dirac the heat capacity stays positive only above {:.3g} K",
          smoothing_, narrowest));
    for (const int phase : {0, 1}) {
      // The tangent compliance is a parabola in the stress, least at an end or at its vertex.
      const double vertex = lambda4_[phase] > 0 ? -lambda3_[phase] / (3 * lambda4_[phase]) : 0;
      for (const double stress :
           {stresses.lowest, stresses.highest, std::clamp(vertex, stresses.lowest, stresses.highest)}) {
        if ((phase == 0 ? lambda_a : lambda_m) +
                stress * (2 * lambda3_[phase] + 3 * lambda4_[phase] * stress) >
            0)
          continue;
        found.push_back(fmt::format(
            "-sma_lambda3_{0} and -sma_lambda4_{0} make the tangent compliance non-positive at {1:g} MPa",
            phase == 0 ? 'a' : 'm', stress / 1e6));
        break;
      }
    }
    return found;
  }

  /// γφ̇ = κΔφ − (ℓ/2)(θ₀F′ + θ̂G′) + bε₀(σ:n)G′
  /// ṗ = ε₀nĠ − ½ṁSσ
  /// (c/θc)θθ̇ − (ℓ/2)θ(θ̂′Ġ + [θ̂″Gθ̇]) − γφ̇² = kΔθ + r
  template <class T, int Dim>
  SMAPHASE_INLINE CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double /*trial_time*/) const {
    const auto& state = input.state;
    const auto& rate = input.rate;
    auto well = wells(state.phi);
    auto corner = smooth_corner(state.theta);
    auto elastic = elasticity(input);
    T square = contract(elastic.stress, elastic.stress);
    T over_norm = inverse_root(square + stress_smoothing * stress_smoothing);
    T g_rate = well.dg * rate.phi;

    T drive = input.gradient_force - 0.5 * ell * (theta_0 * well.df + corner.value * well.dg) +
              coupling_ * eps0 * square * over_norm * well.dg;
    T capacity = dirac_ ? c / theta_c - 0.5 * ell * corner.curvature * well.g : constant<T>(c / theta_c);
    return {.stress = elastic.stress,
            .modulus = elastic.modulus,
            .phase = gamma * rate.phi - drive,
            .heat = state.theta * (capacity * rate.theta - 0.5 * ell * corner.slope * g_rate) -
                    gamma * rate.phi * rate.phi,
            .internal = rate.internal - (eps0 * g_rate * over_norm) * elastic.stress +
                        (0.5 * elastic.compliance_rate) * unit_strain(elastic.stress),
            .plateau = 4.0 * well.g * (1.0 - 4.0 * well.g)};
  }

  /// e = cθ²/(2θc) + ½mσ:Sσ + (ℓ/2)(θ₀F + (θ̂ − θθ̂′)G)
  template <class T, int Dim>
  CellEnergy<T> energy(const CellInput<T, Dim>& input) const {
    const T& theta = input.state.theta;
    auto well = wells(input.state.phi);
    auto corner = smooth_corner(theta);
    auto elastic = elasticity(input);
    T latent = 0.5 * ell * (corner.value - theta * corner.slope);
    T capacity = 1.0 - (dirac_ ? 0.5 * ell * theta_c / c : 0.0) * corner.curvature * well.g;
    return {.stored = 0.5 * c / theta_c * theta * theta + 0.5 * ell * theta_0 * well.f + latent * well.g +
                      0.5 * contract(elastic.stress, unit_strain(elastic.stress)) / elastic.modulus,
            .dissipation = gamma * input.rate.phi * input.rate.phi,
            .omitted_weight = dirac_ ? T{} : well.g,
            .omitted_potential = latent,
            .margin = where(capacity < elastic.tangent_ratio, capacity, elastic.tangent_ratio)};
  }

 private:
  using Ends = std::array<double, 2>;  ///< in austenite and in martensite

  template <class T>
  struct Corner {
    T value;
    T slope;
    T curvature;
  };

  template <class T, int Dim>
  struct Elasticity {
    Tensor<T, Dim> stress;
    T modulus;
    T compliance_rate;
    T tangent_ratio;  ///< tangent over secant compliance, along the stress
  };

  /// θ̂, a smooth max(θ − θ_A, 0)
  template <class T>
  SMAPHASE_INLINE Corner<T> smooth_corner(const T& theta) const {
    T excess = theta - theta_a;
    T square = excess * excess + smoothing_ * smoothing_;
    T inverse = inverse_root(square);
    return {.value = 0.5 * (excess + square * inverse),
            .slope = 0.5 + 0.5 * excess * inverse,
            .curvature = 0.5 * smoothing_ * smoothing_ * inverse * inverse * inverse};
  }

  /// σ from ε − p = mSσ, where m = λ₂ + λ₃ tr σ + λ₄ σ:σ
  template <class T, int Dim>
  SMAPHASE_INLINE Elasticity<T, Dim> elasticity(const CellInput<T, Dim>& input) const {
    const auto& state = input.state;
    const auto& rate = input.rate;
    auto unit = unit_stress(state.strain - state.internal);
    const T lambda2 = lambda_a + (lambda_m - lambda_a) * state.phi;
    if (!stress_dependent_) {
      T modulus = 1.0 / lambda2;
      return {modulus * unit, modulus, (lambda_m - lambda_a) * rate.phi, constant<T>(1)};
    }
    const T lambda3 = lambda3_[0] + (lambda3_[1] - lambda3_[0]) * state.phi;
    const T lambda4 = lambda4_[0] + (lambda4_[1] - lambda4_[0]) * state.phi;
    T linear = lambda3 * trace(unit);
    T quadratic = lambda4 * contract(unit, unit);
    // One more Newton step from the converged value carries the exact derivative.
    const T converged{secant_compliance(value_of(lambda2), value_of(linear), value_of(quadratic))};
    T modulus = 1.0 / newton_step(converged, lambda2, linear, quadratic);

    auto stress = modulus * unit;
    auto unit_rate = unit_stress(rate.strain - rate.internal);
    T ratio = 1.0 + modulus * modulus * (linear + 2.0 * quadratic * modulus);
    T per_phi = (lambda_m - lambda_a) + (lambda3_[1] - lambda3_[0]) * trace(stress) +
                (lambda4_[1] - lambda4_[0]) * contract(stress, stress);
    T from_strain = modulus * (lambda3 * trace(unit_rate) + 2.0 * lambda4 * contract(stress, unit_rate));
    return {stress, modulus, (per_phi * rate.phi + from_strain) / ratio, ratio};
  }

  /// One Newton step towards the root of m − λ₂ − linear/m − quadratic/m².
  template <class T>
  SMAPHASE_INLINE static T newton_step(const T& m, const T& lambda2, const T& linear, const T& quadratic) {
    T inverse = 1.0 / m;
    return m - (m - lambda2 - inverse * (linear + quadratic * inverse)) /
                   (1.0 + inverse * inverse * (linear + 2.0 * quadratic * inverse));
  }

  /// Solves for m. Returns NaN if there is no root with a positive tangent, so that the step is rejected.
  template <class T>
  [[gnu::noinline]] static T secant_compliance(T lambda2, T linear, T quadratic) {
    constexpr int most_iterations = 40;
    T m = lambda2;
    T change = m;
    for (int count = 0; count < most_iterations && any_of(magnitude(change) > 1e-12 * m); ++count) {
      change = newton_step(m, lambda2, linear, quadratic) - m;
      m = m + change;
    }
    T invalid = constant<T>(std::numeric_limits<double>::quiet_NaN());
    T tangent = m * m * m + linear * m + 2.0 * quadratic;
    return where(magnitude(change) <= 1e-12 * m, where(tangent > 0.0, m, invalid), invalid);
  }

  double coupling_;
  double smoothing_;
  bool dirac_;
  Ends lambda3_;
  Ends lambda4_;
  bool stress_dependent_;
};

}  // namespace

LawEntry paper_law() { return law_entry<PaperLaw>("paper"); }

}  // namespace smaphase
