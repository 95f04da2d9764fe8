#pragma once

#include <span>
#include <vector>

#include "smaphase/analysis/cycles/cycles.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"

// The cycles of a run. The histories of its conditions must cover the run from its start.

namespace smaphase {

/// The mechanical condition that completes most cycles by `end_time`, or else one that loads the specimen.
/// Null if none has columns in the history.
const Condition* driving_condition(const Problem& problem, double end_time);

/// The work-conjugate motion and force columns of a condition that has its own history columns.
struct Driver {
  RegionColumn motion, force;
  std::size_t motion_place, force_place;  ///< in Record::regions
};

/// For a pressure, the axis is its face's normal, or else that of its largest resultant force in `rows`.
Driver driver_of(const Condition& condition, const Problem& problem, std::span<const Record> rows);

/// The cycles of the load, of a temperature or of a circuit's pulses, whichever has most, in the order in
/// which they close. Only the last can be incomplete. `driving` is from driving_condition().
std::vector<Cycle> find_cycles(std::vector<Record> history, const Problem& problem, const Condition* driving,
                               double solid_volume);

}  // namespace smaphase
