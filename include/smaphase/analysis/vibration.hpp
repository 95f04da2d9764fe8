#pragma once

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
/// With the conditions of time 0.
std::vector<Vibration> natural_vibrations(const System& system, Vec state, int count);

}  // namespace smaphase
