#pragma once

#include <cstdint>
#include <map>

#include "smaphase/core/index_set.hpp"
#include "smaphase/discretization/cut_cells/clipping.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

namespace smaphase {

/// The rough directions in which a part of the surface faces. It can line a gap only if two are opposed.
class Bearings {
 public:
  void add(const Vector3& normal);
  void add(const Bearings& other) { bits_ |= other.bits_; }
  /// True for normals over 130° apart, and false for those under 74°.
  bool are_opposed() const { return (bits_ & bits_ >> 16) != 0; }

 private:
  std::uint32_t bits_ = 0;  ///< for the 13 axes and diagonals of a cube, forward and then backward
};

/// The solid part of a cell, in coordinates from −1 to 1 across it. The default is a full cell.
struct CellShape {
  double volume = 1;               ///< as a share
  std::array<double, 8> means{1};  ///< of 1, ξ, η, ξη, ζ and so on; bit a stands for axis a
  Vector3 variances{1.0 / 3, 1.0 / 3, 1.0 / 3};
  Vector3 open{1, 1, 1};   ///< the solid share of each upper face
  Bearings bearings = {};  ///< of its surface, but for that on the faces of the box

  /// The mean of a corner's shape function.
  double corner_share(int corner, int dimension) const;
};

/// One of several separate solids in a cell.
struct CellPiece {
  CellShape shape;
  Vector3 open_below;                  ///< the solid share of each lower face
  std::vector<std::size_t> triangles;  ///< of its surface, ascending
};

/// The cells of a whole part that hold material. Every rank knows them all.
///
/// Solid on the two sides of a gap shares no unknown. A cell that holds separate solids has a copy for each,
/// and so has a node whose cells do; these are the phantom nodes of XFEM. The largest solid has the first
/// copy. A cell's fields are stored with the node of the same Index, which need not be one of its corners.
struct SolidCells {
  Box box;
  IndexSet cells;
  IndexSet nodes;                          ///< their corners, and a node for each copy of a cell
  IndexSet cut;                            ///< includes the cells that are not full
  std::vector<CellShape> shapes;           ///< of the cells in `cut`, with all their pieces
  std::shared_ptr<const Surface> surface;  ///< null for a staircase, and on coarse levels

  struct Link {
    Index cell;
    double opening;
  };
  /// By place, for the cells that a gap crosses. Pieces that count as void are left out.
  std::map<Index, std::vector<CellPiece>> split = {};
  /// By cell and face, at the faces of those cells. A face has one link, through its largest opening.
  std::map<std::pair<Index, int>, Link> links = {};
  /// The copy of each corner, for the cells that have a corner other than a first copy.
  std::map<Index, std::array<int, 8>> corner_copies = {};

  /// Whether a gap crosses the place of a cell.
  bool is_split(const Index& cell) const { return !split.empty() && split.contains(cell.place()); }
  /// The node at a corner of a cell.
  Index corner(const Index& cell, int number) const;
  /// The cell beyond a face, in the order of face_names. It may be void, or `nowhere`.
  Index neighbour(const Index& cell, int face) const;
  const CellShape& shape_of(const Index& cell) const;
  Vector3 centroid(const Index& cell) const;
  /// Whether it has under half the solid of a cell beside it. Its neighbours then set its values, poorly.
  bool is_sliver(const Index& cell) const;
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
  int face;  ///< see face_of()
};

/// Visits the surface pieces in `cells`. Those in a cell that counts as void go to the nearest solid behind
/// them.
void for_each_piece(const SolidCells& solid, const IndexBox& cells,
                    const std::function<void(const SurfacePiece&)>& visit);

/// For each of `cells` that has a part of the surface, the corners of that part: those that lie furthest
/// towards each corner of the cell. In plane stress the surface is the outline, at half the thickness.
/// `solid` must hold the neighbours of `cells` too.
std::map<Index, std::vector<Vector3>> surface_points(const SolidCells& solid, const IndexBox& cells);

/// Whether the solid cells in `block` include two that no path within `around` joins.
bool joins_separate_solids(const SolidCells& solid, const IndexBox& block, const IndexBox& around);

struct Welds {
  long count = 0;  ///< of the nodes that two sides of a gap share
  Vector3 first{};
};

/// Collective. Finds where a staircase joins material that does not touch. Only a part's lattice is searched.
Welds find_welds(const Lattice& lattice);

}  // namespace smaphase
