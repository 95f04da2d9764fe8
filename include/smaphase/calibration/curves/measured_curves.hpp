#pragma once

#include <string>
#include <vector>

#include "smaphase/calibration/curves/curve.hpp"
#include "smaphase/calibration/request.hpp"

namespace smaphase::calibration {

/// A test as its file holds it, completed from the options.
struct MeasuredCurve {
  std::string path;
  bool in_fit = true;
  Curve readings;
  std::vector<int> lines;
  CurveKind kind{};
  bool has_time = false;
  std::vector<std::string> warnings;
  std::string sheet = {};  ///< of a workbook

  std::string sheet_suffix() const { return sheet.empty() ? "" : "[" + sheet + "]"; }
  /// For messages.
  std::string name() const { return path + sheet_suffix(); }
};

/// The files of -calibrate, then those of -calibrate_check. Not collective. Adds to `faults`.
std::vector<MeasuredCurve> read_measured_curves(const Request& request, std::vector<std::string>& faults);

}  // namespace smaphase::calibration
