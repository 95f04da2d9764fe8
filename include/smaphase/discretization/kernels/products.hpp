#pragma once

#include "smaphase/discretization/equations.hpp"

// The Jacobian's matrix-free product with a direction, whose planes are in SI and have their ghosts. The rows
// are scaled, and lack what the terms add.

namespace smaphase {

/// All rows, written into the array of a PETSc vector.
void multiply_all_rows(const System& system, const Equations::Point& point, const Planes& direction,
                       double* rows);

/// The displacement's rows alone, times `factor`.
void multiply_force_rows(const System& system, const Equations::Point& point, const Planes& direction,
                         double factor, Planes& rows);

/// Computes the rows of the velocity and of the cells in place, in `direction`. Those of the diffusing fields
/// go to `diffusing` instead, as neighbours still read the direction. If that is null, only the displacement
/// is a direction, and its product is added to the other planes. `then` is called on each finished batch.
void multiply_cell_rows(const System& system, const Equations::Point& point, Planes& direction,
                        Planes* diffusing, const PackWork& then);

}  // namespace smaphase
