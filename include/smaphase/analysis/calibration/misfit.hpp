#pragma once

#include <vector>

#include "smaphase/analysis/calibration/experiment.hpp"
#include "smaphase/analysis/calibration/least_squares.hpp"
#include "smaphase/analysis/calibration/parameters.hpp"

namespace smaphase::calibration {

/// A material, and a setup for each curve.
struct Candidate {
  UnknownMaterial unknowns;
  std::vector<Setup> setups;

  /// The scaled free parameters, then the scaled strain zeros.
  std::vector<double> point() const;
  Candidate moved_to(const std::vector<double>& point) const;
};

/// How the law's strain is compared with the measured one.
struct Comparison {
  double tolerance = 0;  ///< see drive()
  /// Compares means between rows. Unlike values at rows, they show where between two rows a jump falls.
  bool between_rows = false;
  /// Errors are smoothed over about so many rows, so that a misplaced jump feels where it belongs.
  double blur = 0;
};

/// The strain errors of all rows of all curves, with derivatives by the entries of Candidate::point().
Residuals misfit(const std::vector<Curve>& curves, const Candidate& candidate, const Comparison& comparison,
                 bool with_derivatives);

}  // namespace smaphase::calibration
