#pragma once

#include <array>
#include <utility>
#include <vector>

#include "smaphase/discretization/term.hpp"

namespace smaphase {

/// The heat that each owned cell loses through the surface, under the thermal conditions. It is kept as
/// planes that are linear in the cell's temperature, so that the cells' kernels take it in their own pass.
/// Temperatures count from the initial one.
class HeatExchange {
 public:
  /// Collective. Throws InputError if two conditions overlap on the surface. `problem` must outlive it.
  HeatExchange(const Lattice& lattice, const Problem& problem);

  /// Linearises loss() at `time`, about this plane of temperatures.
  void update(double time, const double* warming) const;

  /// W/m³
  SMAPHASE_INLINE Pack loss(std::ptrdiff_t at, Pack warming, double ambient_warming) const {
    return load(conductance() + at) * warming - load(planes_[to_ambient] + at) * ambient_warming -
           load(planes_[gained] + at);
  }

  /// The loss per kelvin of the cell.
  const double* conductance() const { return planes_[total]; }

 private:
  enum Plane { total, to_ambient, gained, plane_count };
  using Loss = std::array<double, plane_count>;

  /// A part of a cell's surface under one condition.
  struct Wall {
    std::ptrdiff_t at;
    const Condition* condition;
    double per_volume;  ///< its area over the cell's volume
    double to_surface;  ///< the conductance from the centroid, W/(m² K); infinite on a broad face
  };

  Loss loss_through(const Wall& wall, double value, double theta, double ambient) const;
  void add(std::ptrdiff_t at, const Loss& loss) const;

  const Thermal& thermal_;
  std::vector<Condition> conditions_;
  std::vector<Wall> varying_;                            ///< with time or with the temperature
  std::vector<std::pair<std::ptrdiff_t, Loss>> steady_;  ///< the constant part of the planes, in those cells
  mutable Planes planes_;
};

/// The term of the thermal conditions and of the heat source.
std::unique_ptr<Term> heat_term(const System& system);

}  // namespace smaphase
