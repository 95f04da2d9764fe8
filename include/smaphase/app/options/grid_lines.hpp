#pragma once

#include <vector>

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

inline constexpr double most_cells_on_axis = 1e6;
inline constexpr std::size_t most_refinements = 20;
/// The largest ratio of neighbouring cells.
inline constexpr double grid_growth = 1.2;

/// Cells of size `spacing` from `low` to `high`.
struct Refinement {
  double low, high, spacing;
};

/// The fewest equal cells that are no longer than `spacing`, but for rounding.
double cells_along(double length, double spacing);

/// Nodes from 0 to `length`, whose cells grow from those of the refinements to `spacing`. Throws InputError,
/// with the reason alone, if they would be too many.
std::vector<double> graded_lines(double length, double spacing, const std::vector<Refinement>& refinements);
/// Gives one axis of the box those lines.
void grade_axis(Box& box, int axis, double spacing, const std::vector<Refinement>& refinements);

}  // namespace smaphase
