#pragma once

#include "smaphase/solver/newton/equilibrium.hpp"

namespace smaphase {

// A load that is not 0 at the start is reached as slow, isothermal loading would reach it: by a run of its
// own, in pseudo-time. Applied at once, it would leave the material elastic, far above any stress that it can
// carry.

/// Collective. Whether `state` is not yet under the loads of `time`. `elastic` is the same state in elastic
/// balance with them, if it is deformed, and null if that was not found. Inertia applies loads suddenly,
/// unless a support starts displaced.
bool needs_preload(const System& system, double time, Vec state, Vec elastic);

/// Collective. Whether the user has stated the φ of time 0: as one that cooling would not leave, or as that
/// of an earlier result when no load acts or its own loads cannot be told.
bool has_stated_phase(const System& system, double time, Vec state);

/// Collective. Whether slow loading, which gave `slow`, has changed the phase of `elastic` with no need, as
/// the stress there is no higher. If no load acts at `time`, the stress of the `given` state is bearable too.
bool changes_phase_needlessly(const System& system, double time, Vec given, Vec elastic, Vec slow);

/// Collective. The problem whose mechanical conditions go from what they are in `state` to their values at
/// `time`, from time 0 to its end. Equations::start_from() must supply the forces that `state` is under.
Problem preload_of(const System& system, double time, Vec state);

/// That end: a time so long that viscosity adds no stress to speak of.
double preload_time(const Law& law);

/// Collective. Gives `to` the fields of `from` that both systems have.
void copy_common_fields(const System& of_from, Vec from, const System& of_to, Vec to);

}  // namespace smaphase
