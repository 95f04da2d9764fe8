#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase {

// The resistivity of each cell in the undeformed axes, which follows its phase and its strain. A stretched
// conductor is longer and thinner, so its resistivity is the tensor ϱ FᵀF/det F. The network of resistors
// takes that tensor along the direction of the current, which is exact in a wire or a strut at any angle to
// the grid, and elsewhere gives the resistance to first order in the strain.

/// Collective. Fills the first of `resistivity`, ghosts included, from a state that has its own.
void find_resistivity(const System& system, const Planes& state, Planes& resistivity);

/// The derivative of that along `direction`, in the owned cells alone.
void differentiate_resistivity(const System& system, const Planes& state, const Planes& direction,
                               double* change);

}  // namespace smaphase
