#pragma once

#include "smaphase/calibration/request.hpp"
#include "smaphase/calibration/results/results.hpp"

namespace smaphase::calibration {

/// Reads the curves or the data sheet into `results`, and returns what is to be fitted. Throws one InputError
/// that lists all the faults found.
UnknownMaterial read_inputs(const Request& request, CalibrationResults& results);

/// Fits the material, and predicts the curves that were left out. Not collective. Throws SolverError.
void fit_material(const OptionValues& values, const UnknownMaterial& unknowns, CalibrationResults& results);

}  // namespace smaphase::calibration
