#pragma once

#include <map>

#include "smaphase/discretization/mechanics/supports.hpp"

namespace smaphase {

/// Smooth weights that are 1 on one support and 0 on the others, and add up to 1: a partition of unity. They
/// carry a support's motion into the specimen: as a first guess, and as the virtual motion that gives its
/// reaction. That averages out the solver's error, which a sum over the support's own nodes would not.
/// Between two ends they are linear.
class PartitionOfUnity {
 public:
  /// Builds weights only for the supports that move or have columns in the history.
  PartitionOfUnity(const Geometry& geometry, const Supports& supports, const Problem& problem);

  /// The weights for a patch's translation along `axis`, as a plane that is 0 on ghosts; null if it has none.
  const double* of_shift(int patch, int axis) const { return find({patch, axis, false}); }
  /// The weights for one displacement component of a plate's rotation. They are 0 on all other plates.
  const double* of_turn(int patch, int axis) const { return find({patch, axis, true}); }

 private:
  using Key = std::tuple<int, int, bool>;

  const double* find(const Key& key) const { return planes_.contains(key) ? planes_.at(key)[0] : nullptr; }

  std::map<Key, Planes> planes_;
};

}  // namespace smaphase
