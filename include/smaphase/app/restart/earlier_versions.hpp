#pragma once

#include "smaphase/io/results/checkpoint.hpp"

namespace smaphase {

// What the checkpoints of earlier versions lack. The rest of the program knows only today's.

/// Adds what that version took for granted.
void upgrade(Checkpoint& checkpoint);

/// Version 1.1 kept a plane's strains without their part through the thickness. This gives it to `kept` as if
/// the volume had been that of the `present` strain.
void add_strain_through_thickness(Field& kept, const Field& present);

}  // namespace smaphase
