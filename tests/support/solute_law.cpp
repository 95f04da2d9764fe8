#include "smaphase/material/law_adapter.hpp"

namespace smaphase {
namespace {

/// An elastic solid that swells with a solute s, which diffuses and decays: ṡ + s/τ = DΔs.
class SoluteLaw : public MaterialConstants {
 public:
  static constexpr bool has_own_fields = true;

  explicit SoluteLaw(const OptionValues& values)
      : MaterialConstants(values),
        diffusivity_(values.number("sma_diffusivity")),
        lifetime_(values.number("sma_lifetime")) {}

  static std::vector<OptionSpec> options() {
    auto specs = shared_options("1e6", "1e6");  // with these defaults of ℓ and γ
    specs.push_back(
        {"sma_diffusivity", OptionKind::number, "m2/s", "5e-7", positive, "Diffusivity D of the solute"});
    specs.push_back({"sma_lifetime", OptionKind::number, "s", "2", positive, "Its lifetime τ"});
    return specs;
  }

  static std::vector<FitParameter> fit_parameters() { return {}; }

  LawTraits traits() const {
    return {.internal_tensor = {.unit = "1", .rate_time = 1},
            .own_fields = {
                {.name = "solute", .unit = "1", .kind = FieldKind::diffusing, .diffusivity = diffusivity_}}};
  }

  static std::vector<std::string> faults(const StressRange& /*stresses*/) { return {}; }
  static double phi_at_rest(double /*theta*/, std::span<const double> /*fixed*/) { return 0; }

  template <class T>
  static T martensite(const T& phi) {
    return phi;
  }

  template <class T, int Dim>
  CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double /*trial_time*/) const {
    CellResponse<T, Dim> response{.stress = stress_of(input),
                                  .modulus = constant<T>(1 / lambda_a),
                                  .phase = gamma * (input.rate.phi + input.state.phi) - input.gradient_force,
                                  .heat = c * input.rate.theta,
                                  .internal = input.rate.internal + input.state.internal};
    response.own[0] = input.own_rate[0] + (1 / lifetime_) * input.own[0];
    return response;
  }

  template <class T, int Dim>
  CellEnergy<T> energy(const CellInput<T, Dim>& input) const {
    auto stress = stress_of(input);
    // The solute's swelling does work that no heat balance pays for, so it is declared as omitted.
    return {.stored = c * input.state.theta + 0.5 * lambda_a * contract(stress, unit_strain(stress)),
            .dissipation = T{},
            .omitted_weight = -swelling * trace(stress),
            .omitted_potential = input.own[0],
            .margin = constant<T>(1)};
  }

 private:
  static constexpr double swelling = 1e-3;

  template <class T, int Dim>
  Tensor<T, Dim> stress_of(const CellInput<T, Dim>& input) const {
    return (1 / lambda_a) * unit_stress(plus_identity(input.state.strain, -swelling * input.own[0]));
  }

  double diffusivity_;
  double lifetime_;
};

}  // namespace

LawEntry solute_law() { return law_entry<SoluteLaw>("solute"); }

}  // namespace smaphase
