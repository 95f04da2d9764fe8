#pragma once

#include <map>
#include <string>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/checkpoint.hpp"
#include "smaphase/io/results/summary.hpp"

// What the outputs say of the kinematics, the regions and their conditions.

namespace smaphase {

/// `kinematics`, `strain_measure` and `stress_measure`.
std::map<std::string, std::string> measures_of(Kinematics kinematics);

/// Adds the measures, `regions`, `driver` and the units of the regions' columns.
void add_conditions(Summary& summary, const Settings& settings, const Checkpoint& run,
                    const Condition* driving);

/// The motion and the force of the driving condition, for the line of progress.
std::string driver_text(const Condition& driving, const Problem& problem, const Record& record);

/// Such as "ux 0 m, fy load"; empty if the region has none.
std::string conditions_text(const std::string& region, const Settings& settings);

}  // namespace smaphase
