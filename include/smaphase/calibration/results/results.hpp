#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/calibration/curves/measured_curves.hpp"
#include "smaphase/calibration/fit/data_sheet.hpp"
#include "smaphase/core/options.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/material/card/card.hpp"

namespace smaphase::calibration {

struct NearestCard {
  SuperelasticCard card;
  double departure = 0;  ///< distance_between() the law's first slow loop in tension, and the card's
};

/// The card whose plateaus are the straight lines through those of the material, at `theta` if it is
/// superelastic there, and else a little above where it becomes so. Nothing if it never does.
std::optional<NearestCard> nearest_card(OptionValues material, std::optional<double> theta);

/// A calibration's inputs and what became of them.
struct CalibrationResults {
  std::vector<MeasuredCurve> measured;
  Fit fit;  ///< with a curve for each measured one
  std::optional<TransformationTemperatures> sheet;
  TransformationTemperatures reached;
  /// With -calibrate_leave_one_out, each curve of the fit as the others predict it.
  std::vector<FittedCurve> left_out = {};
  std::optional<NearestCard> card = {};

  /// The rms error of one curve.
  double rms_error(std::size_t curve, Channel channel) const;
  /// Over all rows of the curves in the fit, or of those left out; empty if there are none.
  std::optional<double> rms_strain_error(bool in_fit) const;
  /// The rms strain error of one of `left_out`; leave_one_out_error() pools them all.
  double left_out_error(std::size_t curve) const;
  /// The fraction of a curve's rows that lie within the band of `law`, its fit or its prediction.
  double share_within_band(std::size_t curve, const FittedCurve& law) const;
  std::optional<double> leave_one_out_error() const;
  /// Null for a parameter that was held.
  const Estimate* estimate_of(const std::string& option) const;
  /// fixed, fitted, undetermined, at_lower_bound, at_upper_bound or left_at_zero
  std::string status_of(const std::string& option) const;
  std::vector<std::string> undetermined() const;
  std::vector<std::string> at_bound() const;
  std::vector<std::string> left_at_zero() const;
};

/// Writes material.opts, material.inp, calibration.csv and the load tables. Not collective.
void write_calibration_files(const CalibrationResults& results, const OutputFolder& folder);

void summarise_calibration(const CalibrationResults& results, Summary& summary);

/// For the terminal.
std::string calibration_report(const CalibrationResults& results);

/// Sets the card of `results`, at the mean temperature of its loops. It stays empty, with a warning, if there
/// is none, or if the folder has a material.inp that is the user's own.
void choose_card(CalibrationResults& results, const OutputFolder& folder);

/// Warnings of whatever in the result should not be taken on trust.
std::vector<std::string> warnings_about(const CalibrationResults& results);

// Shared by the files, the summary and the terminal's report.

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
