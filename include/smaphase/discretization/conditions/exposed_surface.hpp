#pragma once

#include "smaphase/discretization/grid/lattice.hpp"

// The surface through which cells exchange heat or current.

namespace smaphase {

/// A face of a staircase, or a piece of the true surface.
struct Exposure {
  Index cell;
  double per_volume;  ///< its area over the cell's solid volume
  double depth;       ///< of the cell's centroid below it
  Vector3 normal;
  bool is_broad;  ///< in plane stress, on the top or the bottom
  bool is_cut;    ///< on no face of the box
  std::function<double(const Region&)> share_in;
  std::function<double()> true_area_share;  ///< the true surface over that of the staircase
};

/// Visits the surface of the owned cells.
void for_each_exposure(const Lattice& lattice, const Problem& problem,
                       const std::function<void(const Exposure&)>& visit);

/// The share of it that each condition has. Throws
/// InputError if two conditions claim one part.
std::vector<double> shares_of(const std::vector<Condition>& conditions, const Exposure& exposure);

}  // namespace smaphase
