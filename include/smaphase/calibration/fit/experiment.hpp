#pragma once

#include <span>
#include <vector>

#include "smaphase/calibration/curves/curve.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {

/// How a specimen reached its first row, which no file says.
enum class Start { cooled_under_load, cooled_then_loaded, heated_under_load, heated_then_loaded, austenite };

const char* name_of(Start start);

/// What it takes, beside the rows, to repeat a test on the law.
struct Setup {
  Start start = Start::cooled_under_load;
  double strain_zero = 0;  ///< the reading for unloaded austenite at the first row's temperature
  double stiffness = 0;    ///< see LoadPoint
};

/// From unloaded austenite at time 0 to the first row, and then the rows.
std::vector<LoadPoint> load_of(const Curve& curve, const Setup& setup, double theta_a);

/// The response at the curve's rows. `samples` are as for drive(), and replace the setup's strain zero.
UniaxialResponse repeat(const Curve& curve, const Setup& setup, std::span<const PointSample> samples,
                        double tolerance);

/// The start and strain zero with which this law comes closest to the curve.
Setup best_setup(const Curve& curve, const std::shared_ptr<const PointLaw>& law, double stiffness,
                 double tolerance);

}  // namespace smaphase::calibration
