#pragma once

#include <string>
#include <vector>

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

// The columns of the whole circuit, which nothing prescribes.
inline constexpr ConditionSpec resistance_spec{{"resistance"}, "ohm", Physics::none, {}};
inline constexpr ConditionSpec electric_work_spec{{"electric_work"}, "J", Physics::none, {}};
inline constexpr ConditionKind resistance_kind(resistance_spec);
inline constexpr ConditionKind electric_work_kind(electric_work_spec);

/// A column of the history that belongs to a region, such as xmax_fy, or with no region to the circuit.
struct RegionColumn {
  std::string region;
  ConditionKind kind;

  std::string name() const { return (region.empty() ? "" : region + "_") + std::string(kind.name); }
};

/// The regions of the conditions that have their own columns, each once, in order.
std::vector<Region> named_regions(const Problem& problem);

/// What Record::regions holds. Each named region has its mean displacement and the force on it; a plate also
/// has its rotation and the moment on it, about its centre, and an electrode its voltage and current. The
/// circuit's columns come last.
std::vector<RegionColumn> region_columns(const Problem& problem);

/// The index of the column with that name, or columns.size() if there is none.
std::size_t place_of_column(const std::vector<RegionColumn>& columns, std::string_view name);

std::string_view unit_of_column(const std::string& name);

}  // namespace smaphase
