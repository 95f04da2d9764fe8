#pragma once

#include <algorithm>
#include <cmath>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A transformation grows exponentially from a φ that differs from 0 or 1 by as little as the seed, so near
/// those ends φ needs an accuracy relative to its distance from them. With an absolute one alone, an implicit
/// step can pass over the instability and stay on the unstable branch.
class PhaseEnds {
 public:
  explicit PhaseEnds(const Law& law)
      : seeded_(law.traits().phase_energy.has_obstacle
                    ? far
                    : std::max(law.constants().seed(), MaterialConstants::weakest_seed) / typical_force) {}

  /// From the nearer end, but no less than the seed keeps it.
  double distance(double phi) const { return std::min(std::abs(phi), std::abs(1 - phi)) + seeded_; }

 private:
  static constexpr double typical_force = 5e6;  // Pa; by about so much the drive changes in a long step
  static constexpr double far = 1e9;  // φ leaves an obstacle at a finite rate, so none of this applies

  double seeded_;
};

/// The exact φ stays in [0, 1], but a high-order step can overshoot, and outside only the seed pulls it back.
/// Cuts that overshoot from `stage`. A cell that was already outside at `start` may stay as far out.
void keep_between_ends(const System& system, Vec start, Vec stage);

}  // namespace smaphase
