#pragma once

#include "smaphase/core/options.hpp"
#include "smaphase/discretization/state_fields.hpp"

namespace smaphase {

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
