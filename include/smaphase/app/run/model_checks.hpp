#pragma once

#include "smaphase/analysis/fatigue/last_cycle.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase {

// Whether the terms that the defaults leave out of the equations matter, as far as only the grid can tell.
// All is collective.

/// Whether the kinematics are small by default, for a drawing or a mask that a plain pull bends.
bool bends_under_its_pull(MPI_Comm comm, const Settings& settings);

/// Throws InputError if a load after the time `start` is so fast that inertia would change the result by over
/// 2 %, unless -inertia was given, as true or as false.
void refuse_fast_loads(const System& system, const Settings& settings, double start, const LastCycle& cycle,
                       Integrator& integrator);

/// Throws InputError if the natural frequencies are asked for, and would be those of supports that nobody
/// gave.
void refuse_modes_of_a_free_body(const System& system, const Settings& settings);

}  // namespace smaphase
