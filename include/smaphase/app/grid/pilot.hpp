#pragma once

#include "smaphase/app/grid/assessment.hpp"

namespace smaphase {

/// A run with loose time steps and no output, which shows where a grid needs its cells.
struct Pilot {
  enum class End { finished, gave_up, signal };

  End end = End::finished;
  Assessment assessment;  ///< if it finished
};

/// When the pilots end: with the run, or earlier if the programmes only repeat themselves from then on.
double pilot_end_time(const Settings& settings);

/// Collective. A small one takes a single rank. Throws InputError where the run itself would.
Pilot run_pilot(MPI_Comm comm, const Settings& settings, double solid_cells);

}  // namespace smaphase
