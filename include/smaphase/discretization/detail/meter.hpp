#pragma once

#include "smaphase/core/step_curve.hpp"
#include "smaphase/discretization/detail/region_columns.hpp"
#include "smaphase/discretization/detail/terminals.hpp"

namespace smaphase::detail {

/// Reads the electrodes through a sequence of states, and adds up the work done at them.
class Meter {
 public:
  Meter(const Circuit& circuit, const Terminals& terminals, double work_so_far)
      : circuit_(circuit), terminals_(terminals), work_(work_so_far) {}

  /// Once the terminals have followed a new state. Returns the work over `curve`.
  double read(double time, const StepCurve& curve);
  /// An electric column of the state last read.
  double operator[](const RegionColumn& column) const;

 private:
  const Circuit& circuit_;
  const Terminals& terminals_;
  double work_;
  std::array<std::vector<Terminals::Reading>, 3> readings_;  ///< at the last three times
};

}  // namespace smaphase::detail
