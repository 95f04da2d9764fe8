#pragma once

#include "smaphase/petsc/shell.hpp"

namespace smaphase {

/// Collective. Makes `pc` a direct solver for its symmetric AIJ matrix, whose pattern must stay the same.
///
/// Each rank factorises the interior of its own rows, and all repeat the small, dense problem on the
/// interfaces between them. So it suits parts whose cross-sections are small. The factor has single
/// precision. A matrix that is not definite, as one past a buckling load, gets about the least addition to
/// its diagonal that makes it so.
void solve_by_substructures(PC pc);

}  // namespace smaphase
