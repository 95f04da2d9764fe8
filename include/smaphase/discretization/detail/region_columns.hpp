#pragma once

#include <string>
#include <vector>

#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// A column of the history that belongs to a region, such as xmax_fy.
struct RegionColumn {
  std::string region;
  ConditionKind kind;

  std::string name() const { return region + "_" + std::string(kind.name); }
};

/// The regions of Problem::conditions, each once, in order.
std::vector<Region> named_regions(const Problem& problem);

/// What Record::regions holds. Each named region has its mean displacement and the force on it; a plate also
/// has its rotation and the moment on it, about its centre.
std::vector<RegionColumn> region_columns(const Problem& problem);

}  // namespace smaphase::detail
