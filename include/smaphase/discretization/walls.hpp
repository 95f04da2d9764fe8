#pragma once

#include "smaphase/discretization/geometry.hpp"

namespace smaphase {

/// The heat that each owned cell loses through the surface. Temperatures count from the initial one.
class Walls {
 public:
  Walls(const Lattice& lattice, const Problem& problem);

  /// W/m³
  SMAPHASE_INLINE Pack loss(std::ptrdiff_t at, Pack warming, double ambient_warming) const {
    return load(conductance() + at) * warming - load(planes_[to_ambient] + at) * ambient_warming -
           load(planes_[from_held] + at);
  }
  /// The loss per kelvin of the cell.
  const double* conductance() const { return planes_[total]; }

 private:
  enum Plane { total, to_ambient, from_held, plane_count };
  Planes planes_;
};

}  // namespace smaphase
