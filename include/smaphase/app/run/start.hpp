#pragma once

#include "smaphase/analysis/fatigue/last_cycle.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/restart/restart.hpp"
#include "smaphase/io/results/output_folder.hpp"

// How a run starts, whether or not it goes on to solve. `restart` is null for a new run.

namespace smaphase {

/// The saved run's records or empty ones, made fit for the conditions of `settings`.
Checkpoint starting_point(const Settings& settings, const Restart* restart);

/// Collective. The state from the checkpoint or from the -initial_ options. Throws InputError.
petsc::OwnedVec starting_state(System& system, const Settings& settings, const Restart* restart);

/// Collective. Estimates the memory and warns if it is short. Call before the solver allocates it.
MemoryNeed announced_need(const System& system, const Settings& settings, const LastCycle& cycle);

/// What becomes of the results in -output_dir.
EarlierResults earlier_results(const Settings& settings, const Restart* restart);

/// Collective. Does -setup_only: puts the problem on its grid, and writes what a report needs to draw it.
/// `restart` may be null. Throws InputError before it has written anything.
void set_up_only(MPI_Comm comm, const Settings& settings, const Restart* restart);

}  // namespace smaphase
