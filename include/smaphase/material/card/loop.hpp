#pragma once

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/material/card/card.hpp"

namespace smaphase {

/// Stress against strain. Where a curve snaps back, a pulled specimen skips that part.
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

/// To the end of the card's yield table, or else 1 % past its plateau, and back to zero stress.
Loop loop_of(const SuperelasticCard& card);

/// The mean difference of stress at equal strain, over the highest stress of `theirs`.
double distance_between(const Loop& ours, const Loop& theirs);

}  // namespace smaphase
