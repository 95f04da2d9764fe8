#pragma once

#include "smaphase/discretization/geometry.hpp"

namespace smaphase {

/// The heat that each owned cell loses through the surface, under Dirichlet and Robin conditions.
/// Temperatures count from the initial one.
class Walls {
 public:
  /// Collective. Throws InputError if two conditions claim one part of the surface.
  Walls(const Lattice& lattice, const Problem& problem);

  /// Makes the conditions that vary in time those of `time`. They start at 0.
  void move_to(double time) const;
  /// The same with still air, whose loss is not linear: loss() is then exact at this plane of temperatures.
  void move_to(double time, const double* warming) const;

  /// W/m³
  SMAPHASE_INLINE Pack loss(std::ptrdiff_t at, Pack warming, double ambient_warming) const {
    return load(conductance() + at) * warming - load(planes_[to_ambient] + at) * ambient_warming -
           load(planes_[from_held] + at);
  }
  /// The loss per kelvin of the cell.
  const double* conductance() const { return planes_[total]; }

 private:
  enum Plane { total, to_ambient, from_held, plane_count };
  /// A part of a cell's surface under one condition.
  struct Exchange {
    std::ptrdiff_t at;
    int condition;
    double per_volume;  ///< its area over the cell's volume
    double to_surface;  ///< the conductance from its centroid, W/(m² K); infinite on a broad face
    double film_share;  ///< the true surface over that of the staircase
  };

  /// One for each condition, and then that of the usual convection.
  void add_shares(const std::vector<double>& shares, bool is_broad, const Exchange& whole);
  void merge_still_air();
  void add(const Exchange& exchange, detail::Action action, double value) const;
  void renew() const;

  Thermal thermal_;
  std::vector<detail::Condition> conditions_;
  std::vector<Exchange> varying_;
  std::vector<Exchange> in_still_air_;
  /// The planes without those two, in their cells.
  std::vector<std::pair<std::ptrdiff_t, std::array<double, plane_count>>> steady_;
  mutable double time_ = 0;
  mutable Planes planes_;
};

}  // namespace smaphase
