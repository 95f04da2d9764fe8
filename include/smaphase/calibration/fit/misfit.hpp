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
  /// Errors are smoothed over about this many rows, so that a misplaced jump has a gradient to follow.
  double blur = 0;
};

/// The strain errors of all rows of all curves, with derivatives by the entries of Candidate::point().
Residuals misfit(const std::vector<Curve>& curves, const Candidate& candidate, const Comparison& comparison,
                 bool with_derivatives);

inline constexpr double strain_zero_scale = 0.01;

/// The residuals of a fit: the strain errors of misfit(), and penalties for missing the loops' landmarks.
struct Objective {
  Residuals rows;
  /// Zero while the law matches each loop's landmarks, which span too few rows to weigh in `rows`.
  Residuals landmarks;
  double most_martensite = 0;  ///< the largest martensite fraction in any curve
};

Objective objective(const std::vector<Curve>& curves, const Candidate& candidate,
                    const Comparison& comparison, bool with_derivatives);

void append(Residuals& residuals, const Residuals& more);

}  // namespace smaphase::calibration
