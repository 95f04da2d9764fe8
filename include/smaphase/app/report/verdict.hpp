#pragma once

#include <string>
#include <vector>

#include "smaphase/app/report/run_report.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/discretization/system.hpp"

// Checks of whether a run can be trusted. The warn_of_ functions are collective.

namespace smaphase {

/// Whether all cells have the same start and conditions, so that in exact arithmetic they stay identical.
bool is_flawless(const Settings& settings);

/// Throws SolverError if the nodes that are pinned to remove rigid motions have begun to carry load.
void require_balanced_loads(const Peaks& peaks);

/// The final energy imbalance over the peak work, mechanical or electric. With negligible work, it is over
/// the largest energy instead, which may be the strain energy of a preload.
double energy_error(const System& system, const History& history, const Peaks& peaks);

/// The largest imbalance so far, over all the energy that has moved in the run.
double energy_imbalance(const System& system, const History& history);

/// One warning, with a remedy, for each reason not to trust the run.
std::vector<std::string> doubts_about(const Settings& settings, const System& system, const History& history,
                                      const Peaks& peaks);

/// Warns of a staircase's struts that share a node without touching, and of walls under two cells thick.
void warn_of_gaps_and_walls(const System& system);

/// Warns of a hole or a fillet that is under-resolved, and stressed enough to hide the true `peak`.
void warn_of_tight_curves(const System& system, const Field& mises_stress, double peak);

}  // namespace smaphase
