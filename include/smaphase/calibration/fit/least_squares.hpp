#pragma once

#include <functional>
#include <vector>

namespace smaphase::calibration {

struct Residuals {
  std::vector<double> values;
  std::vector<std::vector<double>> derivatives;  ///< of all values, for each unknown; empty unless asked for

  double sum_of_squares() const;
};

/// A bounded least-squares problem, whose unknowns are scaled so that a change of one is large.
struct LeastSquares {
  /// May throw SolverError, which refuses the point.
  std::function<Residuals(const std::vector<double>& point, bool with_derivatives)> residuals;
  std::vector<double> lower;
  std::vector<double> upper;
  int max_iterations = 100;
  double tolerance = 1e-4;  ///< the relative gain below which a few steps in a row end the search
};

struct Minimum {
  std::vector<double> point;
  double sum_of_squares = 0;
  bool converged = false;
};

/// Gauss-Newton steps in TAO's bounded trust region, as in Levenberg-Marquardt, on this rank alone. -tao_
/// options apply. Throws SolverError if the start is refused.
Minimum minimise(const LeastSquares& problem, const std::vector<double>& start);

}  // namespace smaphase::calibration
