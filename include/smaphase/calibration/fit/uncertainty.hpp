#pragma once

#include <map>

#include "smaphase/calibration/fit/search.hpp"

namespace smaphase::calibration {

/// A parameter is determined if its standard error is at most this fraction of Parameter::large_change().
inline constexpr double largest_determined_error = 0.25;

using Matrix = std::vector<std::vector<double>>;

/// (JᵀJ)⁻¹
Matrix covariance(const Residuals& residuals);

/// How far the free parameters may be off, from the fit linearised about a finding.
class Uncertainty {
 public:
  Uncertainty(const std::vector<Curve>& curves, const Finding& finding);

  /// The standard error of a linear combination of scaled parameters. Fixed ones add nothing.
  double error_of(const std::map<std::string, double>& factors) const;

  /// At each row, half the width of the range that holds about 95 % of measured strains: from the parameters,
  /// and from `scatter`, the rms error that they cannot remove.
  std::vector<double> band(const Curve& curve, const Setup& setup, double scatter) const;

 private:
  double variance(const std::vector<double>& factors) const;

  UnknownMaterial unknowns_;
  Matrix covariance_;
};

}  // namespace smaphase::calibration
