#pragma once

#include <petscts.h>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// How accurately each field is integrated, and with it when Newton's method may stop.
class Tolerances {
 public:
  /// Collective. Reads -ts_atol and -ts_rtol; one given alone stands for both.
  Tolerances(const System& system, Vec initial_state);

  /// Collective. Gives the error estimate a tolerance for each unknown.
  void apply_to(TS ts) const;

  /// Collective. The size of a Newton update, where 1 is the error allowed in one step.
  double size_of_update(Vec update, Vec state);

 private:
  const System& system_;
  double absolute_;
  double relative_;
  std::vector<double> factors_;  ///< for each unknown; infinite for those without a time derivative
  double counted_ = 0;           ///< unknowns that take part in the error estimate
  double largest_displacement_ = 0;
};

}  // namespace smaphase
