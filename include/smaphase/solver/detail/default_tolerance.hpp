#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase::detail {

/// What stands for -ts_atol when it is not given, for this problem and the method in PETSc's options.
double default_tolerance(const System& system);

/// -ksp_rtol of the default solver.
inline constexpr double usual_linear_tolerance = 1e-2;
/// Whether a linear solve may stop short of that.
bool forgives_loose_solves(const Problem& problem);

}  // namespace smaphase::detail
