#pragma once

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"

// Warnings of a grid that misses a part's features. All are collective.
namespace smaphase::detail {

/// Of struts that share a cell or a node without touching, and of walls under two cells thick.
void warn_of_gaps_and_walls(const System& system);

/// Of a hole or a fillet that is too small for its cells, and stressed enough to hide the true `peak`.
void warn_of_tight_curves(const System& system, const Field& mises_stress, double peak);

}  // namespace smaphase::detail
