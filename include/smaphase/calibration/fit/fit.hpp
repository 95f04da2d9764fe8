#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "smaphase/calibration/fit/experiment.hpp"
#include "smaphase/calibration/fit/parameters.hpp"

namespace smaphase::calibration {
class Uncertainty;

/// How the law is driven along a curve that is not isobaric. Stress control cannot follow a flat plateau;
/// mixed control, through a compliant test frame, can. `automatic` tries both.
enum class LoopControl { automatic, stress, mixed };

/// How well the data pin a free parameter down.
struct Estimate {
  Parameter parameter;
  double standard_error = 0;  ///< in the parameter's unit; infinite or NaN where unknown
  bool determined = true;
  bool left_at_zero = false;  ///< a term that the data do not support
};

/// The law's answer to a curve, row by row.
struct FittedCurve {
  Setup setup;
  Curve readings;
  std::vector<double> phi;
  /// The response including the history before the first row, with strain from time 0 as in a simulation.
  Curve replay;
  double first_martensite = 0;  ///< the martensite fraction at the first row
  /// Half the width of the range that holds about 95 % of measured strains; empty if nothing was fitted.
  std::vector<double> band = {};
};

struct Fit {
  OptionValues material;
  std::vector<Estimate> estimates;
  std::vector<FittedCurve> curves;
  bool converged = true;
  bool assumes_full_strain = false;  ///< as no curve ends its transformation
  double slope_error = NAN;          ///< the relative standard error of ℓ/ε₀
  double scatter = 0;                ///< the rms strain error of the curves
  std::shared_ptr<const Uncertainty> uncertainty = {};
};

/// Fits the free parameters, and a start and a strain zero for each curve, by least squares in strain. The
/// curves have rising times, and recognise() knows them. Not collective. Throws SolverError.
Fit fit_curves(const std::vector<Curve>& curves, const UnknownMaterial& unknowns, LoopControl control);

/// With a band from the fit's uncertainty.
FittedCurve predict_with_band(const Curve& curve, const Fit& fit, LoopControl control);

}  // namespace smaphase::calibration
