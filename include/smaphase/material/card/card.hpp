#pragma once

#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {

/// A superelastic material as a card gives it, in SI: the corners of its curve in tension at one temperature.
struct SuperelasticCard {
  double modulus_a = 0;
  double modulus_m = 0;
  double nu = 0;
  double transformation_strain = 0;
  double loading_start = 0;
  double loading_end = 0;
  double unloading_start = 0;
  double unloading_end = 0;
  double compression_start = 0;  ///< its magnitude; 0 if the card gives none
  double temperature = 0;
  double loading_slope = 0;  ///< Pa/K; 0 in a card for one temperature
  double unloading_slope = 0;
  std::vector<double> yield_stress;
  std::vector<double> total_strain;  ///< at each yield stress

  bool has_slopes() const { return loading_slope != 0 || unloading_slope != 0; }
};

struct CardConstants {
  OptionValues values;                ///< those of the law alloy that a card decides
  std::vector<std::string> warnings;  ///< what had to be assumed or changed
};

/// The constants whose curve in tension passes through the card's four corners, with its slopes in
/// temperature and its start of compression.
CardConstants constants_from(const SuperelasticCard& card);

/// distance_between() the first slow loop of the law alloy with these `values`, and the card's.
double distance_from_card(const SuperelasticCard& card, const Law& law, const OptionValues& values);

}  // namespace smaphase
