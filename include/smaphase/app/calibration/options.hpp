#pragma once

#include <vector>

#include "smaphase/core/options.hpp"

namespace smaphase {

/// The -calibrate_* rows of the option table, apart from those that choose a table's columns and rows.
/// The program reads them from that table, and no longer from here.
std::vector<OptionSpec> calibration_options();

}  // namespace smaphase
