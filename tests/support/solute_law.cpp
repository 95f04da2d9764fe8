#include "smaphase/material/law_adapter.hpp"
#include "support/problems.hpp"

namespace smaphase::testing {
namespace {

/// An elastic solid that swells with a solute s, which diffuses and decays: ṡ + s/τ = DΔs.
struct SoluteLaw : MaterialConstants {
  static constexpr bool has_own_fields = true;

  explicit SoluteLaw(const OptionValues& values) : MaterialConstants(values) {}

  static std::vector<OptionSpec> options() { return shared_options("1e6", "1e6"); }
  static std::vector<FitParameter> fit_parameters() { return {}; }

  static LawTraits traits() {
    return {.internal_tensor = {.unit = "1", .rate_time = 1},
            .own_fields = {{.name = "solute",
                            .unit = "1",
                            .kind = FieldKind::diffusing,
                            .diffusivity = solute_diffusivity}}};
  }

  static std::vector<std::string> faults(const StressRange& /*stresses*/) { return {}; }
  static double phi_at_rest(double /*theta*/, std::span<const double> /*fixed*/) { return 0; }

  template <class T>
  static T martensite(const T& phi) {
    return phi;
  }

  template <class T, int Dim>
  CellResponse<T, Dim> respond(const CellInput<T, Dim>& input, double /*trial_time*/) const {
    CellResponse<T, Dim> response{
        .stress = (1 / lambda_a) * unit_stress(plus_identity(input.state.strain, -1e-3 * input.own[0])),
        .modulus = constant<T>(1 / lambda_a),
        .phase = gamma * (input.rate.phi + input.state.phi) - input.gradient_force,
        .heat = c * input.rate.theta,
        .internal = input.rate.internal + input.state.internal};
    response.own[0] = input.own_rate[0] + (1 / solute_lifetime) * input.own[0];
    return response;
  }

  template <class T, int Dim>
  CellEnergy<T> energy(const CellInput<T, Dim>& input) const {
    return {.stored = c * input.state.theta,
            .dissipation = T{},
            .omitted_weight = T{},
            .omitted_potential = T{},
            .margin = constant<T>(1)};
  }
};

}  // namespace

std::shared_ptr<const Law> solute_law() {
  const LawEntry entry = law_entry<SoluteLaw>("solute");
  return entry.make(OptionValues(entry.options));
}

}  // namespace smaphase::testing
