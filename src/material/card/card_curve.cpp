#include <algorithm>
#include <cmath>

#include "smaphase/material/alloy/plasticity.hpp"
#include "smaphase/material/bisection.hpp"
#include "smaphase/material/card/card.hpp"
#include "smaphase/material/card/loop.hpp"

namespace smaphase {
namespace {

/// The law's own kernels at rest in uniaxial stress, with its martensite oriented and nothing worn.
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

double distance_from_card(const SuperelasticCard& card, const Law& law, const OptionValues& values) {
  const Loop theirs = loop_of(card);
  return distance_between(loop_of(law, values, card.temperature, theirs.loading.times().back()), theirs);
}

}  // namespace smaphase
