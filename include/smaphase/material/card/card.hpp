#pragma once

#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/core/piecewise_linear.hpp"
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

/// The distance_between() the card's loop and the first quasi-static loop of the law with these `values`.
double distance_from_card(const SuperelasticCard& card, const Law& law, const OptionValues& values);

/// Builds a stress-strain curve. It skips points at which the strain snaps back, as a tensile test does.
class Branch {
 public:
  Branch& to(double strain, double stress) {
    if (!strains_.empty() && strain <= strains_.back()) return *this;
    strains_.push_back(strain);
    stresses_.push_back(stress);
    return *this;
  }
  PiecewiseLinear curve() const { return {strains_, stresses_}; }

 private:
  std::vector<double> strains_;
  std::vector<double> stresses_;
};

struct Loop {
  PiecewiseLinear loading;
  PiecewiseLinear unloading;
};

/// The card's loop: to the end of its yield table, or else 1 % past its plateau, and back to zero stress.
Loop loop_of(const SuperelasticCard& card);

/// The mean difference of stress at equal strain, over the highest stress of `theirs`.
double distance_between(const Loop& ours, const Loop& theirs);

}  // namespace smaphase
