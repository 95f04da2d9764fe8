#pragma once

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The unknowns, unscaled: u, velocity (with inertia), phi, theta and internal. Void cells read 0, and
/// the initial temperature.
Fields state_fields(const System& system, Vec state);

/// Collective. The inverse of state_fields. Values in void cells are ignored.
petsc::OwnedVec state_from(const System& system, const Fields& fields);

/// The state fields at rest: zero, at the initial temperature.
Fields rest_fields(const System& system);

/// Collective. The state fields, then stress and strain.
Fields output_fields(System& system, Vec state);

/// 1 in solid cells and 0 in void ones.
Field solid_field(const System& system);

}  // namespace smaphase
