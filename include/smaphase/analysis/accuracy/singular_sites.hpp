#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A point or a straight edge at which the exact stress is infinite, so that it grows as the grid is refined.
struct SingularSite {
  enum class Kind {
    inner_corner,
    support_edge,
    point_load,
    stepped_plate,  ///< a slanted rigid plate holds a staircase of them, whose steps are such edges
  };

  Kind kind;
  int patch = -1;  ///< among Supports::patches(), unless it is a corner
  Vector3 from{};
  Vector3 to{};
  double radius = 0;  ///< of the zone in which it dominates; it does not depend on the grid

  Vector3 nearest_to(const Vector3& point) const;
  double distance_to(const Vector3& point) const { return length(point - nearest_to(point)); }
};

/// Collective; the same on every rank. In plane stress they are points at half the thickness. A staircase has
/// no true surface, and so gives none.
std::vector<SingularSite> singular_sites(const System& system);

}  // namespace smaphase
