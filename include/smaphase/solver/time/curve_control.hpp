#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "smaphase/discretization/measures/integrals.hpp"

namespace smaphase {

/// Keeps the history's curves close to the straight lines between its rows. The method's error does not show
/// that: a high order follows a bend exactly, and a rate-independent law even a kink. The curves that it
/// watches are the means of the displacement, of φ and of θ, and the reactions of the supports that move.
class CurveControl {
 public:
  /// `tolerance` is a share of each curve's range so far.
  CurveControl(const System& system, double tolerance);

  /// Collective. Takes the state at which the next steps start, and forgets those before.
  void start(double time, Vec state);
  /// Collective. Takes a stage of a step. If it `ends` the step, misfit() is about that step.
  void note(double time, Vec state, bool ends);
  /// How far the curves lie from the chord of the last step that was noted, where 1 is the tolerance.
  double misfit() const { return misfit_; }
  /// Call when that step has been accepted.
  void accept();
  /// Whether that step had straight curves, and left the mean of φ alone.
  bool was_linear() const { return was_linear_; }
  /// For the step after it.
  double longest_step() const { return longest_step_; }

 private:
  struct Point {
    double value;
    double least_range;  ///< a curve that changes by less counts as flat
  };
  struct Sample {
    double time = 0;
    std::vector<Point> points;
  };

  Sample sample(double time, Vec state);
  void add_reactions(Sample& sample, Vec state);

  const System& system_;
  double tolerance_;
  std::optional<Integrals> integrals_;  ///< for the reactions
  std::optional<Sample> earlier_;       ///< the start of the step before
  std::optional<Sample> within_;        ///< an inner stage, which serves if there was no such step
  Sample start_;
  Sample end_;
  std::vector<std::pair<double, double>> bounds_;  ///< of each curve so far
  bool was_linear_ = true;
  double misfit_ = 0;
  double longest_step_ = HUGE_VAL;
};

}  // namespace smaphase
