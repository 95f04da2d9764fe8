#pragma once

#include <span>
#include <vector>

#include "smaphase/analysis/cycles.hpp"
#include "smaphase/discretization/detail/region_columns.hpp"

// The cycles of a run with boundary conditions, whose histories must cover the run from its start.
namespace smaphase::detail {

/// The mechanical condition that completes most cycles by `end_time`, or else one that loads the specimen.
/// Null under the end load.
const Condition* driving_condition(const Problem& problem, double end_time);

/// The two columns that a condition works through.
struct Driver {
  RegionColumn motion, force;
  std::size_t motion_place, force_place;  ///< in Record::regions
};

/// A pressure works along the axis on which its force is largest in `rows`.
Driver driver_of(const Condition& condition, const Problem& problem, std::span<const Record> rows);

/// As find_cycles(), where a thermal condition may lead in place of the ambient, and a circuit's pulses do if
/// there are as many. `driving` is from driving_condition().
std::vector<Cycle> find_cycles_with_conditions(std::vector<Record> history, const Problem& problem,
                                               const Condition* driving, double solid_volume);

}  // namespace smaphase::detail
