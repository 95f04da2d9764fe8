#pragma once

#include <filesystem>
#include <optional>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/app/restart/restart.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase {

/// The times of the frames still to be written: `count` evenly spaced from 0 to the end, both included, and
/// those of the load's last turning points, up to as many. One or two frames are just the end, and the start.
class FrameSchedule {
 public:
  FrameSchedule(int count, const Problem& problem, double end_time);

  int remaining() const { return static_cast<int>(times_.size() - taken_); }
  /// Allows for rounding, so that a frame at the end of a step belongs to that step.
  bool is_due(double time) const { return remaining() > 0 && next() <= time + 1e-12 * times_.back(); }
  double next() const { return times_[taken_]; }
  void advance() { ++taken_; }
  void skip_until(double time) {
    while (is_due(time)) advance();
  }

 private:
  std::vector<double> times_;
  std::size_t taken_ = 0;
};

/// The files of one simulation. Unless noted, every method is collective and fails on all ranks together.
class RunFiles {
 public:
  /// Claims the folder. Throws InputError, with nothing written, if it cannot. `restart` may be null.
  RunFiles(System& system, const Settings& settings, const Restart* restart);

  const OutputFolder& folder() const { return folder_; }

  /// Adds the options and input files, and writes the checkpoint once the frames so far are on the disk.
  /// `more` are fields to keep beside the state.
  void save(Checkpoint& checkpoint, Vec state, Fields more);
  /// Makes the history and the frames those of the checkpoint that the run starts from.
  void open(const Checkpoint& start, Vec state);
  /// Writes the frames whose times lie in the integrator's last step.
  void write_frames(const Integrator& integrator, Vec state);
  /// Lets readers see the latest frames.
  void publish();
  void close();

  // Not collective: these write, and may throw std::system_error, on the first rank alone.
  void write_row(const Record& record);
  void write_summary(const Summary& summary) const;

 private:
  struct Inputs {
    std::map<std::string, std::string> small;
    LargeInputs large;
  };

  static Inputs open_inputs(MPI_Comm comm, const std::vector<InputFile>& files);
  void take_over(const Restart& restart);

  System& system_;
  const Settings& settings_;
  Inputs inputs_;  ///< as they were at the start; on the first rank
  OutputFolder folder_;
  FrameSchedule schedule_;
  std::optional<HistoryFile> history_;  ///< on the first rank
  std::optional<FieldSeries> series_;
};

/// Collective. The fields of one frame of fields.h5, which also define its arrays and its XDMF text.
Fields frame_fields(System& system, double time, Vec state);

/// Collective. A new field file with just this frame.
void write_one_frame(const System& system, const Settings& settings, const std::filesystem::path& path,
                     double time, Fields fields);

}  // namespace smaphase
