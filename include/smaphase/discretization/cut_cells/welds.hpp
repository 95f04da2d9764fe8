#pragma once

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

// Where a grid joins material that does not touch.

namespace smaphase {

/// Whether the solid cells in `block` include two that no path within `around` joins.
bool joins_separate_solids(const SolidCells& solid, const IndexBox& block, const IndexBox& around);

struct Welds {
  long count = 0;  ///< of the cells and nodes that two sides of a gap share
  Vector3 first{};
};

/// Collective. None unless the lattice is a part's.
Welds find_welds(const Lattice& lattice);

}  // namespace smaphase
