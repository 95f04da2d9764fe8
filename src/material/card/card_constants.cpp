#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/material/card/card.hpp"

namespace smaphase {
namespace {

// A card's martensite is oriented by any stress, at once, and it has no viscosity. With a smaller σ_s, cold
// martensite turns too abruptly for Newton's method.
constexpr double sigma_s = 10e6;
constexpr double tau = 1e-3;
constexpr double gamma = 1e4;

constexpr double usual_slope = 6.5e6;  // Pa/K, of NiTi
constexpr double most_asymmetry = 1.9;

/// g(σ), the stress's share of d/ε_L in tension. On a plateau,
/// g = C(θ − θ_A) + H(φ − 1) ± (σ_f(1 + t(2φ − 1)) + s_f(θ − θ_A)), where C = ℓ/(8ε_L).
class Drive {
 public:
  explicit Drive(const SuperelasticCard& card)
      : softness_((1 / card.modulus_m - 1 / card.modulus_a) / card.transformation_strain) {}

  /// A plateau under zero stress is one that only heating reaches.
  double operator()(double stress) const {
    return stress > 0 ? std::hypot(stress, sigma_s) - sigma_s + of_compliance(stress) : stress;
  }
  double slope(double stress) const { return 1 + softness_ * std::max(stress, 0.0); }
  double of_compliance(double stress) const { return 0.5 * softness_ * stress * stress; }

 private:
  double softness_;
};

void set_plateaus(const SuperelasticCard& card, CardConstants& made) {
  const Drive g(card);
  const double either_slope =
      card.has_slopes() ? std::max(card.loading_slope, card.unloading_slope) : usual_slope;
  if (!card.has_slopes())
    made.warnings.push_back(
        fmt::format("its slopes are 0, so its curve is taken to trial_time at this run's {:.5g} K, and to "
                    "rise by NiTi's usual "
                    "{} MPa/K, which also sets the latent heat",
                    card.temperature, usual_slope / 1e6));
  else if (card.loading_slope == 0 || card.unloading_slope == 0)
    made.warnings.emplace_back("one of its slopes is 0, and is taken to equal the other");
  const auto rise = [&](double slope, double start, double end) {
    return (slope > 0 ? slope : either_slope) * g.slope((start + end) / 2);
  };
  const double forward = rise(card.loading_slope, card.loading_start, card.loading_end);
  const double back = rise(card.unloading_slope, card.unloading_start, card.unloading_end);
  const double clapeyron = (forward + back) / 2;

  const double middle_at_0 = (g(card.loading_start) + g(card.unloading_end)) / 2;
  const double middle_at_1 = (g(card.loading_end) + g(card.unloading_start)) / 2;
  const double friction_at_0 = g(card.loading_start) - middle_at_0;
  const double friction_at_1 = g(card.loading_end) - middle_at_1;
  const double mean_friction = (friction_at_0 + friction_at_1) / 2;
  const double excess = middle_at_1 / clapeyron;
  double friction_slope = (forward - back) / 2;
  // The tilt is a share of σ_f, which must therefore stay above 0.
  if (const double most = 0.9 * mean_friction; friction_slope * excess > most) {
    const double cut = friction_slope - most / excess;
    friction_slope -= cut;
    if (std::abs(cut) > 0.02 * clapeyron)
      made.warnings.push_back(fmt::format(
          "its loop is too narrow for such unequal slopes, so each is {:.2g} MPa/K nearer to their mean",
          std::abs(cut) / 1e6));
  }
  const double friction = mean_friction - friction_slope * excess;

  made.values.set_number("sma_ell", 8 * card.transformation_strain * clapeyron);
  made.values.set_number("sma_theta_a", card.temperature - excess);
  made.values.set_number("sma_hardening", middle_at_1 - middle_at_0);
  made.values.set_number("sma_friction", friction);
  made.values.set_number("sma_friction_tilt",
                         friction > 0 ? (friction_at_1 - friction_at_0) / (2 * friction) : 0);
  made.values.set_number("sma_friction_slope", friction_slope);
}

/// The gauge divides only the transformation's work by r, and not what the softer martensite adds.
void set_asymmetry(const SuperelasticCard& card, CardConstants& made) {
  const Drive g(card);
  double r = 1;
  if (card.compression_start > 0) {
    const double radius = g(card.loading_start) - g.of_compliance(card.compression_start) + sigma_s;
    r = radius > sigma_s ? card.compression_start / std::sqrt(radius * radius - sigma_s * sigma_s)
                         : 2 * most_asymmetry;
  }
  const double allowed = std::clamp(r, 1.0, most_asymmetry);
  if (std::abs(r - allowed) > 1e-3)
    made.warnings.push_back(
        fmt::format("its start of compression, {:.4g} MPa, needs an asymmetry outside 1 to {}; with {}, "
                    "compression starts {}",
                    card.compression_start / 1e6, most_asymmetry, allowed, r > allowed ? "sooner" : "later"));
  made.values.set_number("sma_asymmetry", allowed);
}

/// A table may begin left of martensite's elastic line, or rise more steeply, which no plastic strain can do.
void set_yield(const SuperelasticCard& card, CardConstants& made) {
  if (card.yield_stress.empty()) return;
  const auto plastic = [&](std::size_t row) {
    return card.total_strain[row] - card.transformation_strain - card.yield_stress[row] / card.modulus_m;
  };
  OptionValues::Numbers stresses;
  OptionValues::Numbers strains;
  for (std::size_t row = 0; row < card.yield_stress.size(); ++row) {
    if (plastic(row) <= (strains.empty() ? 0 : strains.back())) continue;
    if (strains.empty() && row > 0) {
      stresses.push_back(std::lerp(card.yield_stress[row - 1], card.yield_stress[row],
                                   plastic(row - 1) / (plastic(row - 1) - plastic(row))));
      strains.push_back(0);
    }
    stresses.push_back(card.yield_stress[row]);
    strains.push_back(plastic(row));
  }
  if (stresses.empty() || stresses.back() < card.yield_stress.back()) {
    constexpr double hardly_any = 1e-5;
    strains.push_back(stresses.empty() ? 0 : strains.back() + hardly_any);
    stresses.push_back(card.yield_stress.back());
  }
  made.values.set("sma_yield_stress", stresses);
  made.values.set("sma_yield_strain", strains);
}

}  // namespace

CardConstants constants_from(const SuperelasticCard& card) {
  CardConstants made;
  made.values.set_number("sma_lambda_a", 1 / card.modulus_a);
  made.values.set_number("sma_lambda_m", 1 / card.modulus_m);
  made.values.set_number("sma_nu", card.nu);
  made.values.set_number("sma_eps0", 4 * card.transformation_strain);
  made.values.set_number("sma_sigma_s", sigma_s);
  made.values.set_number("sma_sigma_r", 0);
  made.values.set_number("sma_tau", tau);
  made.values.set_number("sma_gamma", gamma);
  set_plateaus(card, made);
  set_asymmetry(card, made);
  set_yield(card, made);
  return made;
}

}  // namespace smaphase
