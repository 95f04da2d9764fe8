#pragma once

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

// The surface through which cells exchange heat or current.

namespace smaphase {

/// A face of a staircase, or a piece of the true surface.
struct Exposure {
  Index cell;
  double per_volume;  ///< its area over the cell's solid volume
  double depth;       ///< of the cell's centroid below the surface
  Vector3 normal;
  bool is_broad;  ///< in plane stress, on the top or the bottom
  bool is_cut;    ///< on no face of the box
  std::function<double(const Region&)> share_in;
  std::function<double()> true_area_share;  ///< the true surface over that of the staircase
};

/// Visits the surface of the owned cells.
void for_each_exposure(const Lattice& lattice, const Problem& problem,
                       const std::function<void(const Exposure&)>& visit);

/// The fraction of an exposure that each condition covers. Throws InputError if two conditions overlap.
std::vector<double> shares_of(const std::vector<Condition>& conditions, const Exposure& exposure);

/// Whether a point is inside a region's shape, or within `margin` of it.
bool contains(const Region& region, const Box& box, const Vector3& point, double margin);
/// The cells whose surface may lie in a region.
IndexBox cells_near(const Region& region, const Box& box);

/// The margin for contains() that keeps a node on a region's boundary inside it despite rounding.
inline double rounding_margin(const Box& box) { return 1e-6 * std::min(box.spacing(0), box.spacing(1)); }
/// The same for a surface whose coordinates have single precision.
double surface_margin(const Box& box);

struct CellFace {
  Index cell;
  int face;                        ///< in the order of face_names
  std::array<double, 4> shares{};  ///< of the whole face's area, lumped at its corners

  /// `is_cut` says that a void cell lies beyond the face.
  static CellFace inside(const Region& region, const Box& box, const Index& cell, int face, bool is_cut);

  double share() const { return shares[0] + shares[1] + shares[2] + shares[3]; }
  /// In plane stress, the two corners across the thickness are one node.
  Index node(int corner, int dimension) const;
  /// Its number among the corners of the cell.
  int corner(int of_face, int dimension) const {
    const Index place = node(of_face, dimension);
    return sum_over<3>([&](int axis) { return (place[axis] - cell[axis]) << axis; });
  }
};

/// Calls visit(point, area) for a quadrature of the part of a piece that lies in a region.
void for_each_point_inside(const Region& region, const Box& box, double margin, const SurfacePiece& piece,
                           const std::function<void(const Vector3&, double)>& visit);

/// In plane stress or an extrusion, whether a piece lies on the top or the bottom rather than on the outline.
inline bool is_broad(const Box& box, const SurfacePiece& piece) {
  return box.dimension == 2 ? std::abs(piece.normal[2]) > 0.7 : box.is_extruded && piece.face >= 4;
}

}  // namespace smaphase
