#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/analysis/calibration/data_sheet.hpp"
#include "smaphase/app/options/settings.hpp"

namespace smaphase {

/// What is to be fitted and within what bounds, from the -sma_ and -calibrate_ options. Adds to `faults`.
calibration::UnknownMaterial unknowns_of(const Settings& settings, std::vector<std::string>& faults);

/// The data sheet's four temperatures, if they are given. Adds to `faults`.
std::optional<calibration::TransformationTemperatures> sheet_temperatures(const OptionValues& values,
                                                                          std::vector<std::string>& faults);

}  // namespace smaphase
