#pragma once

#include <petscsnes.h>

#include "smaphase/discretization/equations.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {

/// Collective. The share of a step's estimated error that outlasts the step.
///
/// The estimate is the solution's distance from the method's `polynomial`, which is large at each kink of the
/// law. But a stiff equation forgets that, and a rate-independent one does so at once. So the distance is
/// filtered through the Jacobian, as in Hairer and Wanner's RADAU5. `snes` has just solved for `stage`, which
/// has `rate`.
double lasting_share(Equations& equations, Tolerances& tolerances, SNES snes, Vec polynomial, Vec stage,
                     Vec rate);

}  // namespace smaphase
