#pragma once

#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// What stands for -ts_atol when it is not given, for this problem and the method in PETSc's options.
double default_tolerance(const Problem& problem);

}  // namespace smaphase::detail
