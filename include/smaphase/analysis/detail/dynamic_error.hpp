#pragma once

#include <array>

#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase::detail {

/// How far a lightly damped oscillator of `frequency`, in rad/s, strays within `window` from the quasi-static
/// response to a load, as a share of the load's range there. It is at rest at the time `start`.
double dynamic_error(const PiecewiseLinear& load, double frequency, double start,
                     const std::array<double, 2>& window);

}  // namespace smaphase::detail
