#pragma once

#include "smaphase/calibration/results/results.hpp"

namespace smaphase::calibration {

// What the files, the summary and the terminal's report say alike.

inline constexpr int fewest_to_leave_out = 3;

std::string load_table_name(std::size_t curve);

/// The options of the law that are numbers and have a value in the result.
std::vector<OptionSpec> constants_of(const CalibrationResults& results);

/// Such as "fitted, standard error 1.2e+06".
std::string verdict_on(const CalibrationResults& results, const std::string& option);

/// A figure of a data sheet, as the constants give it.
struct DerivedFigure {
  std::string name;
  std::string unit;
  double value = 0;
  double standard_error = 0;  ///< NaN where unknown
  bool determined = true;
};

std::vector<DerivedFigure> derived_figures(const CalibrationResults& results);

}  // namespace smaphase::calibration
