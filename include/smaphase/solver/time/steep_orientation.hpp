#pragma once

#include <algorithm>
#include <cmath>

#include "smaphase/discretization/grid/sweep.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/material/memory/orientation.hpp"

namespace smaphase {

/// Martensite's strain follows N(M), which swings through its whole range while |M| is of the order of σ_s.
/// Where martensite exists at so small an M, as it does when it is cold, M needs a tighter tolerance.
class SteepOrientation {
 public:
  explicit SteepOrientation(const System& system)
      : field_(system.unknowns().field_of(system.unknowns().internal)),
        phi_(system.unknowns().phi),
        dimension_(system.problem().box.dimension),
        saturation_(system.problem().law->traits().saturation_stress / field_.scale) {}

  bool matters() const { return saturation_ > 0; }

  /// The share of its usual tolerance that keeps the strain accurate. `node` points at one node's unknowns.
  double tolerance_share(const double* node) const {
    const double square = with_dimension(dimension_, [&]<int Dim>() {
      return mises_square(Tensor<double, Dim>::from([&](int c) { return node[field_.first + c]; }));
    });
    const double wanted = orientation_tolerance * std::sqrt(square + saturation_ * saturation_);
    return wanted / std::max(wanted, node[phi_] * field_.tolerance);
  }

 private:
  static constexpr double orientation_tolerance = 30;  // of φN, over that of φ

  const PlacedField& field_;
  int phi_;
  int dimension_;
  double saturation_;
};

}  // namespace smaphase
