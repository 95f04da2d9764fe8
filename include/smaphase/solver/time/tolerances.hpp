#pragma once

#include <petscts.h>

#include "smaphase/discretization/system.hpp"
#include "smaphase/solver/time/phase_ends.hpp"
#include "smaphase/solver/time/steep_orientation.hpp"

namespace smaphase {

/// How accurately each field is integrated, and with it when Newton's method may stop.
class Tolerances {
 public:
  /// Collective. Reads -ts_atol and -ts_rtol; one given alone stands for both.
  Tolerances(const System& system, Vec initial_state);

  /// Collective. Gives the error estimate a tolerance for each unknown.
  void apply_to(TS ts) const;
  /// Fits those tolerances to a step from `start` to `stage`, before its error is estimated.
  void follow_step(TS ts, Vec start, Vec stage) const;
  /// That of φ, which the other fields follow.
  double absolute() const { return absolute_; }
  bool has_obstacle() const { return has_obstacle_; }

  /// Collective. The size of a Newton update, where 1 is the error allowed in one step.
  double size_of_update(Vec update, Vec state);

  struct Update {
    double size = 0;           ///< as size_of_update() gives it
    double near_the_ends = 0;  ///< about the largest change of a φ, over its distance from 0 or 1
  };
  /// Collective.
  Update measure(Vec update, Vec state);

 private:
  double dilution() const;
  double phase_tolerance(double phi) const;

  const System& system_;
  PhaseEnds ends_;
  SteepOrientation orientation_;
  bool has_obstacle_;
  double absolute_;
  double relative_;
  std::vector<double> factors_;  ///< for each unknown; infinite for those without a time derivative
  double counted_ = 0;           ///< unknowns that take part in the error estimate
  double largest_displacement_ = 0;
};

/// Of the cells on all ranks, cut ones included.
double solid_count(const System& system);

/// What stands for -ts_atol when it is not given, for this problem and the method in PETSc's options.
double default_tolerance(const System& system);

}  // namespace smaphase
