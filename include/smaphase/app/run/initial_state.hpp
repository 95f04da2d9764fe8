#pragma once

#include <cstdint>

#include "smaphase/core/options.hpp"
#include "smaphase/discretization/field.hpp"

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

/// What -initial_fields held.
struct InitialFile {
  std::vector<std::string> arrays;
  bool is_result = false;  ///< a checkpoint or a field file

  bool has(const std::string& name) const { return std::ranges::find(arrays, name) != arrays.end(); }
};

/// Collective. Replaces those of `fields` that the file of -initial_fields has. Throws InputError.
InitialFile take_from_file(const System& system, const OptionValues& values, const Field& solid,
                           Fields& fields);

/// Collective. Throws InputError, beginning with `cause`, if a solid cell is outside its field's bounds.
void require_within_bounds(const System& system, const Field& solid, const Fields& fields,
                           const std::string& cause);

}  // namespace smaphase
