#include "smaphase/material/card/loop.hpp"

#include <cmath>

namespace smaphase {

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
