#include "smaphase/material/card/card.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/material/alloy/plasticity.hpp"
#include "smaphase/material/bisection.hpp"

namespace smaphase {
namespace {

// Small values, as a card's model orients martensite at any stress, instantly and without viscosity. With a
// still smaller σ_s, cold martensite reorients too abruptly for Newton's method.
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

  /// A negative plateau stress, which only heating reaches, is passed through unchanged.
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
        fmt::format("its slopes are 0, so its curve is taken to hold at this run's {:.5g} K, and to "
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

/// Finds r from the start of compression. r scales the transformation's work, but not the compliance term.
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

/// Converts the yield table to plastic strains, dropping rows at which those would be negative or fall.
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

/// Evaluates the law's kernels at zero rates in uniaxial stress, with oriented martensite and no plasticity.
class Uniaxial {
 public:
  Uniaxial(const Law& law, double theta) : law_(law), theta_(theta) {}

  double strain(double stress, double phi) const { return state(stress, phi).state.strain[0][0]; }

  /// The least stress at which φ grows, or at which it does not shrink.
  double plateau(double phi, bool is_forward) const {
    constexpr double beyond_any = 1e10;
    const auto holds = [&](double stress) {
      const double resistance = response(state(stress, phi)).phase[0];
      return is_forward ? resistance < 0 : resistance <= 0;
    };
    return first_where(holds, 0, beyond_any);
  }

 private:
  CellResponse<Pack, 2> response(const CellInput<Pack, 2>& input) const {
    CellResponse<Pack, 2> result;
    law_.kernels<2>().respond(input, result);
    return result;
  }

  CellInput<Pack, 2> state(double stress, double phi) const {
    const Tensor<Pack, 2> wanted{{constant<Pack>(stress), Pack{}, Pack{}}};
    CellInput<Pack, 2> input{
        .state = {.phi = constant<Pack>(phi), .theta = constant<Pack>(theta_), .internal = deviator(wanted)},
        .theta_reference = theta_};
    const auto unstrained = response(input);
    input.state.strain =
        (1.0 / unstrained.modulus) * law_.constants().unit_strain(wanted - unstrained.stress);
    return input;
  }

  const Law& law_;
  double theta_;
};

Loop loop_of(const Law& law, const OptionValues& values, double theta, double peak_strain) {
  constexpr int intervals = 40;
  const auto phi_at = [](int i) { return std::clamp(1.0 * i / intervals, 1e-9, 1 - 1e-9); };
  const Uniaxial point(law, theta);
  const Plasticity plasticity(values, law.constants());
  const auto yields = values.has("sma_yield_stress") ? values.numbers("sma_yield_stress")
                                                     : std::vector{1 / law.constants().lambda_m};
  Branch up;
  const auto load_to = [&](double stress, double phi) {
    if (stress <= yields.back()) up.to(point.strain(stress, phi) + plasticity.flow_at(stress), stress);
  };
  load_to(0, 0);
  for (int i = 0; i <= intervals; ++i) load_to(point.plateau(phi_at(i), true), phi_at(i));
  for (const double stress : yields)
    load_to(stress, point.plateau(phi_at(intervals), true) <= stress ? 1 : 0);

  const PiecewiseLinear loading = up.curve();
  const double peak = loading(peak_strain);
  const double plastic = std::max(peak_strain - point.strain(peak, 1), 0.0);
  Branch down;
  down.to(plastic, 0);
  for (int i = 0; i <= intervals; ++i)
    if (const double stress = point.plateau(phi_at(i), false); stress < peak)
      down.to(plastic + point.strain(stress, phi_at(i)), stress);
  return {loading, down.to(peak_strain, peak).curve()};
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

double distance_from_card(const SuperelasticCard& card, const Law& law, const OptionValues& values) {
  const Loop theirs = loop_of(card);
  return distance_between(loop_of(law, values, card.temperature, theirs.loading.times().back()), theirs);
}

Loop loop_of(const SuperelasticCard& card) {
  const auto of_austenite = [&](double stress) { return stress / card.modulus_a; };
  const auto of_martensite = [&](double stress) {
    return card.transformation_strain + stress / card.modulus_m;
  };
  Branch up;
  up.to(0, 0).to(of_austenite(card.loading_start), card.loading_start);
  up.to(of_martensite(card.loading_end), card.loading_end);
  for (std::size_t row = 0; row < card.yield_stress.size(); ++row)
    up.to(card.total_strain[row], card.yield_stress[row]);
  if (const double top = card.loading_end + 0.01 * card.modulus_m; card.yield_stress.empty())
    up.to(of_martensite(top), top);

  const PiecewiseLinear loading = up.curve();
  const double peak = loading.values().back();
  const double plastic = loading.times().back() - of_martensite(peak);
  Branch down;
  if (card.unloading_end > 0) down.to(plastic, 0);
  down.to(plastic + of_austenite(card.unloading_end), card.unloading_end);
  down.to(plastic + of_martensite(card.unloading_start), card.unloading_start);
  return {loading, down.to(loading.times().back(), peak).curve()};
}

double distance_between(const Loop& ours, const Loop& theirs) {
  const double peak_strain = theirs.loading.times().back();
  constexpr int samples = 1000;
  double sum = 0;
  int count = 0;
  for (const auto branch : {&Loop::loading, &Loop::unloading}) {
    for (int i = 1; i <= samples; ++i) {
      const double strain = peak_strain * i / samples;
      if ((theirs.*branch)(strain) <= 0) continue;
      sum += std::abs((ours.*branch)(strain) - (theirs.*branch)(strain));
      ++count;
    }
  }
  return sum / (count * theirs.loading.values().back());
}

}  // namespace smaphase
