#pragma once

#include <vector>

#include "smaphase/analysis/calibration/curve.hpp"
#include "smaphase/analysis/calibration/parameters.hpp"

namespace smaphase::calibration {

/// Starting points read off the curves, the likeliest first. They differ in what a glance cannot tell:
/// whether the hysteresis comes from friction or from the wells, and whether any curve transformed fully.
std::vector<UnknownMaterial> first_guesses(const std::vector<Curve>& curves, const UnknownMaterial& unknowns);

}  // namespace smaphase::calibration
