#pragma once

#include "smaphase/analysis/detail/last_cycle.hpp"
#include "smaphase/app/run/restart.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase::detail {

/// -fatigue_times, or else the last cycle.
LastCycle planned_cycle(const Settings& settings, const Problem& whole_run, const Condition* driving,
                        double end_time);

/// The cells' stress or strain at the few moments that the surface and fatigue figures need: the peak of
/// each, and the turning points of one cycle. All that takes a state is collective.
class KeptMoments {
 public:
  struct Moment {
    double time;
    Field tensors;
  };

  /// Takes over what the checkpoint of `restart`, which may be null, has kept.
  KeptMoments(System& system, const LastCycle& cycle, const Checkpoint& start, const Restart* restart,
              Vec state);

  /// Those that lie in the integrator's last step.
  void keep_turning_points(const Integrator& integrator, Vec state);
  /// `strain_max` is the largest so far, with this state.
  void keep_peaks(const Record& record, double strain_max, Vec state);
  /// Enters the times among the checkpoint's peaks, and gives the fields to be saved with it.
  Fields record_in(Checkpoint& checkpoint) const;

  const LastCycle& cycle() const { return cycle_; }
  // Each is null if the moment is yet to come, or passed before a checkpoint that did not keep it.
  const Moment* peak_stress() const { return stress_ ? &*stress_ : nullptr; }
  const Moment* peak_strain() const { return strain_at(peak_strain_time_); }
  const Moment* strain_at(double time) const;

 private:
  void inherit(const Checkpoint& start, const Restart& restart, Vec state);
  std::vector<double> turning_times() const;
  void keep_strain(double time, Fields& fields);

  System& system_;
  LastCycle cycle_;
  double reached_ = -1;  ///< the time up to which turning points have been looked for
  double stress_level_ = -1;
  double strain_level_ = -1;
  double peak_strain_time_ = -1;
  std::optional<Moment> stress_;
  std::vector<Moment> strains_;
};

}  // namespace smaphase::detail
