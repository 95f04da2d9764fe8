#pragma once

#include <string>
#include <vector>

#include "smaphase/app/report/run_report.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/discretization/system.hpp"

// Warnings of a grid that misses a part's features. All are collective.

namespace smaphase {

/// Whether every cell has the same start and conditions, so that in exact arithmetic they would all stay
/// alike.
bool is_flawless(const Settings& settings);

/// Throws SolverError if the single nodes that take out a rigid motion have begun to act as supports.
void require_balanced_loads(const Peaks& peaks);

/// The final imbalance over the peak of the work, mechanical or electric. A run with none to speak of uses
/// its largest energy instead, which may be the strain energy of a preload.
double energy_error(const System& system, const History& history, const Peaks& peaks);

/// The largest imbalance so far, over all the energy that has moved in the run.
double energy_imbalance(const System& system, const History& history);

/// What a run says against itself: one warning for each reason not to trust it, with what to do.
std::vector<std::string> doubts_about(const Settings& settings, const System& system, const History& history,
                                      const Peaks& peaks);

/// Of struts that share a cell or a node without touching, and of walls under two cells thick.
void warn_of_gaps_and_walls(const System& system);

/// Of a hole or a fillet that is too small for its cells, and stressed enough to hide the true `peak`.
void warn_of_tight_curves(const System& system, const Field& mises_stress, double peak);

}  // namespace smaphase
