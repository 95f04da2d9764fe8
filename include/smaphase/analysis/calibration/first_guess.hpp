#pragma once

#include <vector>

#include "smaphase/analysis/calibration/curve.hpp"
#include "smaphase/analysis/calibration/parameters.hpp"

namespace smaphase::calibration {

/// Guesses that explain the hysteresis in one way. They differ in whether any curve transformed fully.
using GuessFamily = std::vector<UnknownMaterial>;

/// Starting points read off the curves. The first family puts the hysteresis down to the wells alone, as
/// the law's defaults do; later ones put more of it down to friction.
std::vector<GuessFamily> first_guesses(const std::vector<Curve>& curves, const UnknownMaterial& unknowns);

}  // namespace smaphase::calibration
