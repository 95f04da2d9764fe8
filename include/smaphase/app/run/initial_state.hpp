#pragma once

#include <cstdint>

#include "smaphase/core/options.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/discretization/state_fields.hpp"

namespace smaphase {

/// Collective. The state fields that the -initial_* options describe: the uniform values, replaced by those
/// of -initial_fields, with the noise added. The fixed fields follow them. Throws InputError.
Fields initial_fields(const System& system, const OptionValues& values);

/// Voronoi cells around points, one at a random place in each square or cube of side `size`. They depend on
/// the position and the seed alone, so every grid and every rank count samples the same grains.
struct Grains {
  double size = 0;
  std::uint64_t seed = 0;

  /// Adds to each cell a normal deviate of its grain's own.
  void scatter(const Box& box, double deviation, Field& field) const;
};

}  // namespace smaphase
