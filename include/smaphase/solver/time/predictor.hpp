#pragma once

#include <petscts.h>

#include <optional>

#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// Chooses Newton's first guess in a step of BDF: the method's own polynomial, or the line through the last
/// two states. The polynomial follows a rotation well, but magnifies each kink of the law. So it is taken
/// only if it was much the better in the last solve, or if the line would stretch cells that turn. All is
/// collective.
class Predictor {
 public:
  Predictor(const System& system, TS ts, Tolerances& tolerances);

  /// `guess` comes in as the polynomial's value at `time`. Cells are expected to `turn` by up to so much.
  void choose(double time, double turn, Vec guess);
  /// That of the last choose(), until judge().
  Vec polynomial() const { return polynomial_; }
  /// Call with the solution that followed.
  void judge(Vec solution);
  /// Call after a failed solve.
  void distrust_polynomial() { prefers_polynomial_ = false; }
  /// Call after each accepted step, with the time at which it began.
  void remember(double time);
  /// For a corner of the load.
  void forget() { earlier_time_.reset(); }

 private:
  void extrapolate(Vec result) const;

  TS ts_;
  Tolerances& tolerances_;
  petsc::OwnedVec earlier_;  ///< the state a step before the TS's
  petsc::OwnedVec polynomial_;
  std::optional<double> earlier_time_;
  double time_ = 0;  ///< of the last guess
  bool prefers_polynomial_ = false;
};

}  // namespace smaphase
