#pragma once

#include <functional>
#include <string>

#include "smaphase/discretization/ledger.hpp"

namespace smaphase {

/// Shows how far a run is: as one updating line on a terminal, and as occasional plain lines in a log.
class Progress {
 public:
  /// `plain` keeps to plain lines, for when monitors print too.
  Progress(double start_time, double end_time, bool plain);

  /// Sets the text that is shown in place of the stress and the strain.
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
