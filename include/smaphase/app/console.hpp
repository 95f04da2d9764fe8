#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/discretization/ledger.hpp"

// Only the program's first rank prints. A closed or full standard output never stops a run.

namespace smaphase {

/// One line on standard output.
void say(std::string_view line);
/// On standard error, with "warning: " or "error: " before each line.
void warn(std::string_view lines);
void complain(std::string_view lines);
/// All that this rank has passed to warn(), for the summary.
const std::vector<std::string>& warnings_so_far();

/// Shows how far a run is: as one updating line on a terminal, and as occasional plain lines in a log.
class Progress {
 public:
  /// `plain` keeps to plain lines, for when monitors print too.
  Progress(double start_time, double end_time, bool plain);

  /// In place of the stress and the strain.
  void describe_load_by(std::function<std::string(const Record&)> text) { load_text_ = std::move(text); }
  void show(const Record& record, long steps);

 private:
  double start_time_;
  double end_time_;
  bool updates_in_place_;
  double began_;  ///< wall seconds
  double shown_;
  int tenths_shown_ = 0;
  std::function<std::string(const Record&)> load_text_;
};

}  // namespace smaphase
