#pragma once

#include <optional>

#include "smaphase/calibration/curves/curve.hpp"

namespace smaphase::calibration {

/// The figures of ASTM F2516, each if the loop reaches it.
struct StandardFigures {
  double peak_strain = 0;                     ///< the standard's is 6 %
  std::optional<double> upper_plateau;        ///< the stress at 3 % on loading
  std::optional<double> lower_plateau;        ///< at 2.5 % on unloading
  std::optional<double> residual_elongation;  ///< between loading and unloading, at 7 MPa
};

/// Of the first loop of an isothermal curve that starts unloaded and goes into tension; otherwise nothing.
std::optional<StandardFigures> astm_f2516(const Curve& curve);

}  // namespace smaphase::calibration
