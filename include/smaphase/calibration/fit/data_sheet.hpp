#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/calibration/fit/fit.hpp"
#include "smaphase/calibration/request.hpp"

namespace smaphase::calibration {

/// Where an unstressed alloy starts and finishes turning into martensite and into austenite, in K.
struct TransformationTemperatures {
  double ms = 0;
  double mf = 0;
  double as = 0;
  double af = 0;
};

struct DataSheetFit {
  Fit fit;  ///< without curves
  /// The fitted law's temperatures, extrapolated linearly from 5 % and 95 % of martensite.
  TransformationTemperatures reached;
};

/// Fits those of θ_A, θ₀, hardening, friction and its tilt that are free, so that a slow cycle without
/// stress transforms evenly between the temperatures. Not collective. Throws SolverError.
DataSheetFit fit_data_sheet(const TransformationTemperatures& sheet, UnknownMaterial unknowns);

/// What is to be fitted and within what bounds, from the -sma_ and -calibrate_ options. Adds to `faults`.
UnknownMaterial unknowns_of(const Request& request, std::vector<std::string>& faults);

/// The data sheet's four temperatures, if they are given. Adds to `faults`.
std::optional<TransformationTemperatures> sheet_temperatures(const OptionValues& values,
                                                             std::vector<std::string>& faults);

}  // namespace smaphase::calibration
