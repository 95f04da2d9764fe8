#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/calibration/fit/data_sheet.hpp"
#include "smaphase/calibration/request.hpp"

namespace smaphase::calibration {

/// What is to be fitted and within what bounds, from the -sma_ and -calibrate_ options. Adds to `faults`.
UnknownMaterial unknowns_of(const Request& request, std::vector<std::string>& faults);

/// The data sheet's four temperatures, if they are given. Adds to `faults`.
std::optional<TransformationTemperatures> sheet_temperatures(const OptionValues& values,
                                                             std::vector<std::string>& faults);

}  // namespace smaphase::calibration
