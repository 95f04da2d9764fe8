#pragma once

#include <optional>

#include "smaphase/app/options/settings.hpp"

namespace smaphase {

/// Collective; writes nothing. Runs pilots on ever finer grids, until one more refinement should meet
/// -grid_rtol, and returns the settings of `given` with that grid. `open` are its settings with none. Empty
/// if a signal stopped it. Throws InputError, also if the memory cannot hold that grid.
std::optional<Settings> choose_grid(MPI_Comm comm, const GivenOptions& given, const Settings& open);

}  // namespace smaphase
