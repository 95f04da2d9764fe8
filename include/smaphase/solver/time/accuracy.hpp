#pragma once

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// The accuracy that the defaults aim at: a curve's mean distance from the exact one, over its range.
double accuracy_target(const Problem& problem);

/// The error of one step that meets the target with this law, and with the method in PETSc's options. It
/// stands for -ts_atol when that is not given.
double default_tolerance(const Problem& problem);

}  // namespace smaphase
