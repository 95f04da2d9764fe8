#pragma once

#include <vector>

#include "smaphase/calibration/fit/experiment.hpp"
#include "smaphase/calibration/fit/least_squares.hpp"
#include "smaphase/calibration/fit/parameters.hpp"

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

inline constexpr double strain_zero_scale = 0.01;

/// The errors of all rows, as misfit() gives them, and what else a fit owes to the curves.
struct Objective {
  Residuals rows;
  /// Zero as long as the law honours each loop's landmarks, which have too few rows to speak for themselves.
  Residuals landmarks;
  double most_martensite = 0;  ///< its largest share in any curve
};

Objective objective(const std::vector<Curve>& curves, const Candidate& candidate,
                    const Comparison& comparison, bool with_derivatives);

void append(Residuals& residuals, const Residuals& more);

}  // namespace smaphase::calibration
