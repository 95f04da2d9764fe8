#include "smaphase/material/constants.hpp"

namespace smaphase {

MaterialConstants::MaterialConstants(const OptionValues& values)
    : lambda_a(values.number("sma_lambda_a")),
      lambda_m(values.number("sma_lambda_m")),
      nu(values.number("sma_nu")),
      rho(values.number("sma_rho")),
      ell(values.number("sma_ell")),
      eps0(values.number("sma_eps0")),
      beta(values.has("sma_beta") ? values.number("sma_beta") : 0),
      gamma(values.number("sma_gamma")),
      kappa(values.number("sma_kappa")),
      theta_a(values.number("sma_theta_a")),
      theta_0(values.has("sma_theta_0") ? values.number("sma_theta_0") : 0),
      theta_c(values.number("sma_theta_c")),
      c(values.number("sma_c")),
      k(values.number("sma_k")),
      alpha(values.has("sma_alpha") ? values.number("sma_alpha") : 0),
      resistivity_a(values.has("sma_resistivity_a") ? values.number("sma_resistivity_a") : 0),
      resistivity_m(values.has("sma_resistivity_m") ? values.number("sma_resistivity_m") : 0),
      twice_shear_(1 / (1 + nu)),
      lame_{lame(2), lame(3)} {
  const bool has_seed = beta > 0 && ell * theta_0 > 0;
  if (has_seed && seed() < weakest_seed) beta = 2 * weakest_seed / (ell * theta_0);
}

std::vector<OptionSpec> MaterialConstants::shared_options(const char* default_ell,
                                                          const char* default_gamma) {
  using enum OptionKind;
  return {
      {"sma_lambda_a", number, "1/Pa", "2.5e-11", positive, "Compliance λ_A of austenite"},
      {"sma_lambda_m", number, "1/Pa", "3.57e-11", positive, "Compliance λ_M of martensite"},
      {"sma_nu", number, "", "0.3", {-1, 0.5, true, true}, "Poisson's ratio ν"},
      {"sma_rho", number, "kg/m3", "6450", positive, "Density ρ"},
      {"sma_ell", number, "Pa/K", default_ell, non_negative, "Latent heat coefficient ℓ"},
      {"sma_eps0", number, "", "0.14", {0, 1}, "ε₀, four times the full transformation strain"},
      {"sma_beta", number, "", "1e-3", {0, 1}, "Tilt β of the wells, which seeds the transformation"},
      {"sma_gamma", number, "Pa s", default_gamma, positive, "Kinetic coefficient γ"},
      {"sma_kappa", number, "N", "0.15", non_negative, "Gradient coefficient κ"},
      {"sma_theta_a", number, "K", "288.5", positive, "Temperature θ_A where martensite reverts"},
      {"sma_theta_0", number, "K", "15.5", non_negative, "Thermal hysteresis θ₀ = θ_A − θ_M", {}, true},
      {"sma_theta_c", number, "K", "296", positive, "Temperature θc at which the heat capacity is c"},
      {"sma_c", number, "Pa/K", "3.2e6", positive, "Heat capacity c per volume"},
      {"sma_k", number, "W/(m K)", "18", non_negative, "Thermal conductivity k"},
      {"sma_resistivity_a",
       number,
       "ohm m",
       "",
       {1e-12, 1e3},
       "Resistivity of austenite, for a voltage or a current"},
      {"sma_resistivity_m", number, "ohm m", "", {1e-12, 1e3}, "Resistivity of martensite"},
  };
}

}  // namespace smaphase
