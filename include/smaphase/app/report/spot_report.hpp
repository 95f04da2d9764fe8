#pragma once

#include "smaphase/analysis/fatigue/hot_spots.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/app/run/snapshots.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"

namespace smaphase {

/// Such as "(1.5, 0.2) mm".
std::string place_of(const Vector3& position, int dimension);

/// Where the peaks of a finished run go: the summary, the console, and files of one frame.
class SpotReport {
 public:
  /// Collective. Removes those files of an earlier end, if they are `outdated`.
  SpotReport(const System& of, const Settings& with, const OutputFolder& folder, Summary& into,
             bool outdated);

  /// For the console alone.
  void add_line(const std::string& label, double shown);
  /// For the summary too. `scale` leads from SI to the label's unit.
  void add(const std::string& name, double value, const std::string& label, double scale);
  /// As NAME_max and NAME_position.
  void add_spot(const std::string& name, const HotSpot& spot, const std::string& label, double scale);
  /// Collective. Writes one of spot_file_names. With -output_frames 0, it only replaces an existing file.
  void write(std::string_view name, double time, Fields fields) const;

  const System& system;
  const Settings& settings;
  Summary& summary;
  std::vector<std::string> lines;

 private:
  const OutputFolder& folder_;
  std::vector<std::string_view> earlier_files_;
};

/// Collective. Adds `surface` and `fatigue` to the summary, and writes surface.h5 and fatigue.h5. It must
/// come first in the report.
void report_fatigue(Snapshots& snapshots, SpotReport& report);

}  // namespace smaphase
