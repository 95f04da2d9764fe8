#pragma once

#include "smaphase/io/results/checkpoint.hpp"

namespace smaphase {

// Upgrades the checkpoints of earlier versions, so that the rest of the program sees only one format.

/// Adds the options and records that an earlier version left implicit.
void upgrade(Checkpoint& checkpoint);

/// Fills in ε_zz of a plane-stress strain `kept` by version 1.1, which did not store it, so that its trace
/// equals that of the `present` strain.
void add_strain_through_thickness(Field& kept, const Field& present);

}  // namespace smaphase
