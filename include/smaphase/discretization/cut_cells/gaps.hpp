#pragma once
// Keeps the two sides of a narrow gap apart; see SolidCells.

#include "smaphase/discretization/cut_cells/solid_cells.hpp"

namespace smaphase {

/// A triangle's part in one cell.
struct Fragment {
  Polygon polygon;
  std::size_t triangle;
};

/// The separate solids in a cut cell, however small, given all of its surface. Empty if there is only one.
std::vector<CellPiece> pieces_of(const Box& box, const Index& cell, double volume,
                                 const std::vector<Fragment>& fragments);

/// Finds SolidCells::split.
void split_cells(SolidCells& solid);

/// Makes void of the cells that do not pass a test, and of pieces that are too small. Numbers the copies of
/// the others, and links them.
void keep_cells(SolidCells& solid, const std::function<bool(const Index&)>& is_kept);

/// Finds SolidCells::nodes and SolidCells::corner_copies.
void find_nodes(SolidCells& solid);

}  // namespace smaphase
