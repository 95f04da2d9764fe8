#pragma once

#include <vector>

#include "smaphase/calibration/curves/curve.hpp"
#include "smaphase/calibration/fit/misfit.hpp"
#include "smaphase/calibration/fit/parameters.hpp"

namespace smaphase::calibration {

/// Guesses that explain the hysteresis in one way. They differ in whether any curve transformed fully.
using GuessFamily = std::vector<UnknownMaterial>;

/// Starting points read off the curves. The first family puts the hysteresis down to the wells alone, as
/// the law's defaults do; later ones put more of it down to friction.
std::vector<GuessFamily> first_guesses(const std::vector<Curve>& curves, const UnknownMaterial& unknowns);

/// The comparison that a finished fit is judged by.
inline constexpr Comparison sharp{.tolerance = 5e-3};
/// About the strain error of its time steps.
inline constexpr double least_noise = 1e-5;

/// Where a search ended.
struct Finding {
  Candidate candidate;
  std::vector<double> guess;  ///< scaled; holds what the data do not determine
  double rms = 0;             ///< of the strain, with what it owes to the landmarks of loops
  /// The white noise that would leave the parameters as uncertain as the errors do.
  double noise = 0;
  bool converged = false;
};

/// A rough fit from every guess, then a close one from the best of each family that is in the running.
/// Curves that are not isobaric run in a frame of this stiffness. Throws SolverError if every guess fails.
std::vector<Finding> search(const std::vector<Curve>& curves, const std::vector<GuessFamily>& families,
                            double stiffness);

}  // namespace smaphase::calibration
