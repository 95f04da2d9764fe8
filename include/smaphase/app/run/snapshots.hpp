#pragma once

#include "smaphase/analysis/fatigue/hot_spots.hpp"
#include "smaphase/analysis/fatigue/last_cycle.hpp"
#include "smaphase/analysis/fatigue/strain_envelope.hpp"
#include "smaphase/app/restart/restart.hpp"
#include "smaphase/discretization/measures/recovery.hpp"
#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase {

/// Whether to look for peaks at the last row. They come at the corners of the load, or last for a long step
/// or many short ones.
bool is_worth_a_survey(const Problem& problem, const History& history);

/// The cells' stress or strain at the few moments that the surface and fatigue figures need: the peaks, and
/// the extremes of the fatigue window. All that takes a state is collective.
class Snapshots {
 public:
  struct Moment {
    double time;
    CellTensors tensors;
  };

  /// The fatigue window, or the two times of -fatigue_times.
  struct Window {
    double from;
    double to;
    StrainEnvelope envelope;
    bool has_only_ends = false;
    bool is_whole = true;            ///< false if it began before a checkpoint that had not followed it
    std::vector<double> times = {};  ///< of the strains that are kept for it, in order
    std::size_t chosen = 0;          ///< how many of them the last thin_out() kept
  };

  /// Takes over what the checkpoint of `restart`, which may be null, has kept.
  Snapshots(System& system, const Settings& settings, const LastCycles& last, const Checkpoint& start,
            const Restart* restart, Vec state);

  /// Takes what the windows need of the integrator's last step.
  void follow_step(const Integrator& integrator, Vec state);

  /// Keeps this state's stress or strain if it sets a new peak. `peaks` must already include this state.
  void keep_peaks(const Record& record, const Peaks& peaks, Vec state);

  /// Collective. Enters the times among the checkpoint's peaks, and gives the fields to be saved with it.
  Fields record_in(Checkpoint& checkpoint);

  /// Collective. It is made when first needed.
  Recovery& recovery();
  const SingularZones& zones() const { return zones_; }
  bool has_peaks() const { return stress_ && peak_tension() != nullptr && peak_compression() != nullptr; }
  /// Collective; only if has_peaks().
  SurfacePeaks surface_peaks();
  /// Those kept for window(), which must exist, in order.
  std::vector<const CellTensors*> window_strains() const;

  /// Null if the run completes no cycle.
  const Window* window() const { return cycle_.window ? &windows_.front() : nullptr; }
  double doubtful_share() const { return cycle_.doubtful_share; }

  // Each is null if the moment is yet to come, or passed before a checkpoint that did not keep it.
  const Moment* peak_stress() const { return stress_ ? &*stress_ : nullptr; }
  const Moment* peak_tension() const { return strain_at(tension_.time); }
  const Moment* peak_compression() const { return strain_at(compression_.time); }
  const Moment* strain_at(double time) const;

 private:
  struct StrainPeak {
    double level = -1;
    double time = -1;
  };

  using Measure = double (*)(const Components& tensor, int dimension);

  /// Collective. Of the cells outside the singular zones, with the bending of thin walls.
  double highest(const CellTensors& tensors, Measure measure) const;
  /// Collective. At the time of peak_stress(); see strength_at().
  const Field& strength();
  void inherit(const Checkpoint& start, const Restart& restart, Vec state);
  void inherit_peaks(const Checkpoint& start);
  void inherit_window(Window& window, const LastCycle& cycle, const Checkpoint& start) const;
  void keep_strain(double time, CellTensors strain);
  void thin_out(Window& window);
  void drop_unneeded();

  System& system_;
  ThinWalls walls_;
  SingularZones zones_;
  std::optional<Recovery> recovery_;
  LastCycle cycle_;
  /// This run's window, then the whole programme's if that differs, for a restart past -ts_max_time.
  std::vector<Window> windows_;
  double reached_ = -1;  ///< the time up to which the steps have been followed
  double stress_level_ = -1;
  StrainPeak tension_;
  StrainPeak compression_;
  std::optional<Moment> stress_;
  Field strength_;
  petsc::OwnedVec stressed_state_;  ///< of that moment, until `strength_` is worked out
  std::vector<Moment> strains_;
};

}  // namespace smaphase
