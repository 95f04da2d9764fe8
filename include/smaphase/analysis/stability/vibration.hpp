#pragma once

#include <array>

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

struct Vibration {
  double frequency;  ///< Hz
  Fields shape;      ///< u, with its largest component 1
};

/// Collective. The `count` lowest natural vibrations, ascending, or all if the grid has fewer. The stiffness
/// is that of `state`, with φ, θ and the internal tensor held. Throws SolverError unless all converge.
std::vector<Vibration> natural_vibrations(const System& system, double time, Vec state, int count);
/// How far a lightly damped oscillator of `frequency`, in rad/s, strays within `window` from the quasi-static
/// response to a load, as a share of the load's range there. It is at rest at the time `start`.
double dynamic_error(const PiecewiseLinear& load, double frequency, double start,
                     const std::array<double, 2>& window);

}  // namespace smaphase
