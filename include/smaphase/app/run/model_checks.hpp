#pragma once

#include "smaphase/analysis/fatigue/last_cycle.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase {

// Checks of the default model (small kinematics, no inertia) that need the grid. All are collective.

/// Whether a CAD part or a mask that defaults to small kinematics bends in an elastic trial pull.
bool bends_under_its_pull(MPI_Comm comm, const Settings& settings);

/// Throws InputError if a load after the time `start` is so fast that inertia would change the result by over
/// 2 %, unless -inertia was given, as true or as false.
void refuse_fast_loads(const System& system, const Settings& settings, double start, const LastCycle& cycle,
                       Integrator& integrator);

/// Throws InputError for -analysis modes with rigid motions left free: pinning them would distort the modes.
void refuse_modes_of_a_free_body(const System& system, const Settings& settings);

}  // namespace smaphase
