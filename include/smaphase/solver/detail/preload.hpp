#pragma once

#include "smaphase/solver/equilibrium.hpp"

namespace smaphase::detail {

// A load that is not 0 at the start is reached as slow, isothermal loading would reach it: by a run of its
// own, in pseudo-time. Applied at once, it would leave the material elastic, far above any stress that it can
// carry.

/// Collective. Whether `state` is not yet under the loads of `time`. Inertia applies loads suddenly, unless a
/// support starts displaced.
bool needs_preload(Equations& equations, LinearSolver& linear, double time, Vec state);

/// Collective. The problem whose mechanical conditions go from what they are in `state` to their values at
/// `time`, from time 0 to its end. Equations::start_from() must supply the forces that `state` is under.
Problem preload_of(const System& system, double time, Vec state);

/// That end: a time so long that viscosity adds no stress to speak of.
double preload_time(const Law& law);

/// Collective. Gives `to` the fields of `from` that both systems have.
void copy_common_fields(const System& of_from, Vec from, const System& of_to, Vec to);

}  // namespace smaphase::detail
