#pragma once

#include <map>

#include "smaphase/core/index_set.hpp"
#include "smaphase/discretization/cut_cells/clipping.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

namespace smaphase {

/// The solid part of a cell, in coordinates from −1 to 1 across it. The default is a full cell.
struct CellShape {
  double volume = 1;               ///< as a share
  std::array<double, 8> means{1};  ///< of 1, ξ, η, ξη, ζ and so on; bit a stands for axis a
  Vector3 variances{1.0 / 3, 1.0 / 3, 1.0 / 3};
  Vector3 open{1, 1, 1};  ///< the solid share of each upper face

  /// The mean of a corner's shape function.
  double corner_share(int corner, int dimension) const;
};

/// The cells of a whole part that hold material. Every rank knows them all.
struct SolidCells {
  Box box;
  IndexSet cells;
  IndexSet nodes;                          ///< their corners
  IndexSet cut;                            ///< includes the cells that are not full
  std::vector<CellShape> shapes;           ///< of the cells in `cut`
  std::shared_ptr<const Surface> surface;  ///< null for a staircase, and on coarse levels

  const CellShape& shape_of(const Index& cell) const;
  Vector3 centroid(const Index& cell) const;
  /// The share of the face to the next cell along an axis across which the two are joined.
  double opening(const Index& cell, int axis) const;
  /// Labels each solid cell within `block` with its connected component, in the order of for_each().
  std::vector<int> pieces_within(const IndexBox& block) const;
};

/// For Problem::surface or Problem::shape. Throws InputError if the surface bounds no simple solid.
std::shared_ptr<const SolidCells> find_solid_cells(const Problem& problem);
/// Cut cells: the volume and moments of each come from the surface by the divergence theorem.
SolidCells cut_cells(const Box& box, const Surface& surface);
/// The same solid on fewer grid lines, which `kept` lists by their indices.
SolidCells merged_cells(const SolidCells& fine, const std::array<std::vector<int>, 3>& kept);

/// A part of the true surface, with the solid cell that it bounds.
struct SurfacePiece {
  Index cell;
  const Polygon& polygon;
  Vector3 normal;
  int face;  ///< of the box, in the order of face_names; -1 if it lies on none
};

/// Visits the surface pieces in `cells`. Those in a cell that counts as void go to the nearest solid cell.
void for_each_piece(const SolidCells& solid, const IndexBox& cells,
                    const std::function<void(const SurfacePiece&)>& visit);

/// For each of `cells` that has a part of the surface, the corners of that part: those that lie furthest
/// towards each corner of the cell. In plane stress the surface is the outline, at half the thickness.
/// `solid` must hold the neighbours of `cells` too.
std::map<Index, std::vector<Vector3>> surface_points(const SolidCells& solid, const IndexBox& cells);

/// Whether the solid cells in `block` include two that no path within `around` joins.
bool joins_separate_solids(const SolidCells& solid, const IndexBox& block, const IndexBox& around);

struct Welds {
  long count = 0;  ///< of the cells and nodes that two sides of a gap share
  Vector3 first{};
};

/// Collective. Finds where the grid joins material that does not touch. Only a part's lattice is searched.
Welds find_welds(const Lattice& lattice);

}  // namespace smaphase
