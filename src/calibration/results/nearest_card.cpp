#include "smaphase/calibration/results/results.hpp"

#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/material/card/card.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

constexpr double least_rise = 1e6;  // Pa; a card's plateau must end above its start
constexpr int rows_per_leg = 400;

/// The loading or the unloading branch of a loop, with signs as in tension.
using Leg = std::vector<PointReading>;

struct Legs {
  Leg loading;
  Leg unloading;
};

/// From austenite, slowly and in a stiff frame, so that a plateau may be flat or fall.
Legs pull(const std::shared_ptr<const PointLaw>& law, double theta, double peak_strain) {
  constexpr double rate = 1e-5;
  constexpr double stiffness = 1e12;
  const double step = peak_strain / rows_per_leg;
  std::vector<LoadPoint> load;
  for (int row = 0; row <= 2 * rows_per_leg; ++row) {
    const double strain = step * (rows_per_leg - std::abs(row - rows_per_leg));
    load.push_back({row * std::abs(step) / rate, 0, theta, strain, stiffness});
  }
  const PointSample sample{law, 0, theta};
  const auto response = drive({&sample, 1}, load, 5e-3);
  const double sign = std::copysign(1.0, peak_strain);
  Legs legs;
  for (int row = 0; row <= 2 * rows_per_leg; ++row) {
    const PointReading reading{sign * response.strains[0].at_point[row], sign * response.stress[row],
                               response.strains[0].martensite[row]};
    if (row <= rows_per_leg) legs.loading.push_back(reading);
    if (row >= rows_per_leg) legs.unloading.push_back(reading);
  }
  return legs;
}

struct Plateau {
  double of_austenite = 0;  ///< the stresses at which it meets the two elastic lines
  double of_martensite = 0;

  double middle() const { return 0.5 * (of_austenite + of_martensite); }
};

/// Reads the plateau corners of an Abaqus card off a material's simulated loops.
class Corners {
 public:
  explicit Corners(const OptionValues& material) : law_(point_law(material)), constants_(law_->constants()) {}

  /// Nothing unless a loop transforms and comes back under stress.
  std::optional<SuperelasticCard> card_at(double theta) const {
    const Legs legs = pull(law_, theta, constants_.eps0 / 4 + far_beyond);
    const PointReading& top = legs.loading.back();
    if (legs.loading.front().martensite > 0.25 || top.martensite < 0.7) return std::nullopt;
    // σ_s keeps the strain short of ε₀/4, the more so the lower the stress.
    const auto ended = *std::ranges::find_if(
        legs.loading, [&](const PointReading& at) { return at.martensite >= 0.95 * top.martensite; });
    const double compliance = std::lerp(constants_.lambda_a, constants_.lambda_m, ended.martensite);
    const double strain = (ended.strain - compliance * ended.stress) * top.martensite / ended.martensite;
    const auto up = plateau_of(legs.loading, strain, top.martensite);
    const auto down = plateau_of(legs.unloading, strain, top.martensite);
    if (!up || !down || down->of_austenite <= 0) return std::nullopt;
    return SuperelasticCard{.modulus_a = 1 / constants_.lambda_a,
                            .modulus_m = 1 / constants_.lambda_m,
                            .nu = constants_.nu,
                            .transformation_strain = strain,
                            .loading_start = up->of_austenite,
                            .loading_end = up->of_martensite,
                            .unloading_start = std::min(down->of_martensite, up->of_martensite - least_rise),
                            .unloading_end = std::min(down->of_austenite, up->of_austenite - least_rise),
                            .temperature = theta};
  }

  /// The ratio of the start stress in compression to that in tension; at least 1.
  double asymmetry(const SuperelasticCard& card) const {
    const Legs legs = pull(law_, card.temperature, -(constants_.eps0 / 4 + far_beyond));
    const auto up = plateau_of(legs.loading, card.transformation_strain, legs.loading.back().martensite);
    return up ? std::max(up->of_austenite / card.loading_start, 1.0) : 1;
  }

 private:
  static constexpr double far_beyond = 0.06;

  std::optional<Plateau> plateau_of(const Leg& leg, double full_strain, double fullest) const {
    LineFit line;
    for (const auto& at : leg)
      if (at.martensite > 0.05 + leg_start(leg) && at.martensite < 0.95 * fullest && at.stress > 0)
        line.add(at.strain, at.stress);
    if (line.count < 3) return std::nullopt;
    const auto meets = [&](double strain, double compliance) {
      return line(strain) / std::max(1 - line.slope() * compliance, 0.2);
    };
    const Plateau plateau{meets(0, constants_.lambda_a), meets(full_strain, constants_.lambda_m)};
    if (plateau.of_martensite >= plateau.of_austenite + least_rise) return plateau;
    return Plateau{plateau.middle() - least_rise / 2, plateau.middle() + least_rise / 2};
  }

  /// The martensite that a tail leaves at rest.
  static double leg_start(const Leg& leg) { return std::min(leg.front().martensite, leg.back().martensite); }

  std::shared_ptr<const PointLaw> law_;
  const MaterialConstants& constants_;
};

std::optional<SuperelasticCard> coldest_card(const Corners& corners, double theta_a) {
  constexpr double clear_of_zero = 50e6;
  constexpr double step = 5;
  const double coldest = 273.15 + step * std::ceil((std::max(theta_a - 100, 5.0) - 273.15) / step);
  for (int steps = 0; steps < 100; ++steps)
    if (auto card = corners.card_at(coldest + steps * step); card && card->unloading_end > clear_of_zero)
      return card;
  return std::nullopt;
}

void set_slopes(const Corners& corners, SuperelasticCard& card) {
  constexpr double warmer_by = 5;
  const auto warmer = corners.card_at(card.temperature + warmer_by);
  if (!warmer) return;
  const auto slope = [&](auto start, auto end) {
    return std::max((*warmer).*start + (*warmer).*end - card.*start - card.*end, 0.0) / (2 * warmer_by);
  };
  card.loading_slope = slope(&SuperelasticCard::loading_start, &SuperelasticCard::loading_end);
  card.unloading_slope = slope(&SuperelasticCard::unloading_start, &SuperelasticCard::unloading_end);
}

/// Copies the yield curve to the card, whose hardening table must start above its plateau.
void set_yield(const OptionValues& material, SuperelasticCard& card) {
  if (!material.has("sma_yield_stress")) return;
  const auto& stresses = material.numbers("sma_yield_stress");
  for (std::size_t row = 0; row < stresses.size(); ++row) {
    const double plastic = material.has("sma_yield_strain") ? material.numbers("sma_yield_strain")[row] : 0;
    card.yield_stress.push_back(std::max(stresses[row], card.loading_end + least_rise));
    card.total_strain.push_back(card.transformation_strain + card.yield_stress.back() / card.modulus_m +
                                plastic);
  }
}

double departure_of(const SuperelasticCard& card, const OptionValues& material) {
  const Loop theirs = loop_of(card);
  const Legs legs = pull(point_law(material), card.temperature, theirs.loading.times().back());
  Branch up;
  Branch down;
  for (const auto& at : legs.loading) up.to(at.strain, at.stress);
  for (auto at = legs.unloading.rbegin(); at != legs.unloading.rend(); ++at) down.to(at->strain, at->stress);
  return distance_between({up.curve(), down.curve()}, theirs);
}

}  // namespace

std::optional<NearestCard> nearest_card(OptionValues material, std::optional<double> theta) {
  for (const char* training : {"sma_training_strain", "sma_training_drop", "sma_training_lift"})
    material.set_number(training, 0);
  OptionValues without_yield = material;
  without_yield.erase("sma_yield_stress");
  without_yield.erase("sma_yield_strain");
  const Corners corners(without_yield);
  try {
    auto card = theta ? corners.card_at(*theta) : std::nullopt;
    if (!card) card = coldest_card(corners, material.number("sma_theta_a"));
    if (!card) return std::nullopt;
    card->compression_start = card->loading_start * corners.asymmetry(*card);
    set_slopes(corners, *card);
    set_yield(material, *card);
    return NearestCard{*card, departure_of(*card, material)};
  } catch (const SolverError&) {
    return std::nullopt;
  }
}

}  // namespace smaphase::calibration
