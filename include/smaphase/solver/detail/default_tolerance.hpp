#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase::detail {

/// What stands for -ts_atol when it is not given, for this problem and the method in PETSc's options.
double default_tolerance(const System& system);

}  // namespace smaphase::detail
