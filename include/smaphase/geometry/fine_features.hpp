#pragma once

#include "smaphase/geometry/surface.hpp"

// The places of a part that its grid must resolve.

namespace smaphase {

struct FineFeature {
  Vector3 position;
  double size;  ///< a wall's thickness, or a curve's radius
  Extent extent;
  std::array<Vector3, 2> directions;  ///< in which that size counts
  bool is_wall = false;

  /// How many cells of these widths span it.
  double cells_across(const Vector3& widths) const;
};

/// Where under `thickest` of solid lies between opposite faces, unless those bound the whole part.
std::vector<FineFeature> thin_walls(const Surface& surface, double thickest);

/// Holes, notches and inner fillets with a radius under `widest`. A sharp corner is none of them.
std::vector<FineFeature> concave_curves(const Surface& surface, double widest);

}  // namespace smaphase
