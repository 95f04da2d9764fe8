#pragma once

#include <set>
#include <string>

#include "smaphase/core/options.hpp"
#include "smaphase/io/tables/table.hpp"

namespace smaphase::calibration {

/// What the user asks of a calibration.
struct Request {
  OptionValues values;          ///< the -sma_ and -calibrate_ options, with their defaults
  std::set<std::string> given;  ///< the names of those that the user gave
  Specimen specimen;            ///< for columns of force and extension
};

}  // namespace smaphase::calibration
