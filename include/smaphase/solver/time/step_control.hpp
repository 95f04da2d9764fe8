#pragma once

#include <string_view>

#include "smaphase/solver/stability/consistent_tangent.hpp"
#include "smaphase/solver/stability/instability.hpp"
#include "smaphase/solver/time/curve_control.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// The limits on a step that its error estimate does not see: smooth curves, small turns, and a stable path.
///
/// A step that ends in an unstable state or breaks the curves is cut, down to a *resolution* in time. If it
/// still does so then, or cannot be solved, the shape must jump, and a descent takes the step's place.
/// Everything that is not const is collective.
class StepControl {
 public:
  /// `state` holds the start of each step. Without a `curve_tolerance` the steps are fixed, and never cut.
  StepControl(Equations& equations, LinearSolver& linear, Vec state, std::optional<double> curve_tolerance);

  /// Forgets the steps before `time`. The loads must be linear for an `instant`, which is far below a step.
  void restart(double time, double instant);
  /// Call before the attempts at a step from `time`.
  void begin(double time, double resolution);

  struct Verdict {
    double cut = 1;  ///< the share of the step to try instead
    bool needs_descent = false;
  };
  /// Of a solved `stage` at `time`, in a step of `size` up to `end`. Its `rate` may be null unless
  /// needs_rate().
  Verdict judge(double time, double end, double size, Vec stage, Vec rate);
  bool needs_rate() const { return tangent_.has_value(); }
  /// Whether a descent should replace a step of `size` that went wrong.
  bool may_descend(double size) const;
  /// Whether a step of `size` is so short that its displacement's error is only what Newton's method left in
  /// the step before. Near buckling that can exceed the tolerance, and no shorter step would lessen it.
  bool is_an_instant(double size) const { return tangent_ && size < 0.01 * resolution_; }
  /// Call when the step that was last judged is taken.
  void accept();
  struct Descended {
    bool is_taken = false;  ///< otherwise the state is as it was
    std::optional<Instability> instability = {};
  };
  /// See smaphase::descend(). The state must be that of begin().
  Descended descend(Tolerances& tolerances, double duration);

  double longest_smooth_step() const;
  double longest_turning_step() const;
  /// The largest change that a displacement gradient is expected to make in a step of `size`.
  double turn_in(double size) const { return turn_rate_ * size; }
  /// The displacement's rate, from a restart until a step is taken. Null if the specimen does not bend.
  Vec first_velocity() const { return first_velocity_; }
  /// See ConsistentTangent::margin_along(); of the last state that was judged.
  double margin() const { return margin_; }
  bool is_near_buckling() const { return margin_ < 0.3; }
  /// Whether the last step was elastic, as far as the curves tell.
  bool was_linear() const { return !curves_ || curves_->was_linear(); }
  /// Whether the state is unstable, and several descents in a row have found no stable one.
  bool has_no_stable_shape() const { return failed_descents_ >= 3; }
  /// Prints a line about a step of `size`, if -ts_adapt_monitor is given.
  void tell(double size, std::string_view verb, std::string_view limit) const;

 private:
  bool is_a_jump(double turn, double duration, bool has_met_instability) const;

  Equations& equations_;
  LinearSolver& linear_;
  Vec state_;
  std::optional<CurveControl> curves_;
  std::optional<ConsistentTangent> tangent_;  ///< if the shape can lose its stability
  petsc::OwnedVec first_velocity_;
  bool is_monitored_;
  bool is_restarted_ = true;
  int failed_descents_ = 0;     ///< since the last stable state
  bool is_only_rough_ = false;  ///< the stage that asked for a descent was solved, and stable
  double start_ = 0;            ///< of the step
  double resolution_ = 0;
  double turn_rate_ = 0;
  double margin_ = 1;
  double searched_until_ = -HUGE_VAL;  ///< no descent is tried before this, as the last was dropped
};

}  // namespace smaphase
