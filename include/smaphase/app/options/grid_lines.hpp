#pragma once

#include <vector>

#include "smaphase/discretization/problem.hpp"
#include "smaphase/geometry/fine_features.hpp"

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

/// The size of the cells at `x`, as they grow from those of the refinements to `spacing`.
double cell_size_at(double x, double spacing, const std::vector<Refinement>& refinements);

/// Nodes from 0 to `length`, whose cells grow from those of the refinements to `spacing`. Throws InputError,
/// with the reason alone, if they would be too many.
std::vector<double> graded_lines(double length, double spacing, const std::vector<Refinement>& refinements);
/// Gives one axis of the box those lines.
void grade_axis(Box& box, int axis, double spacing, const std::vector<Refinement>& refinements);

/// To two digits.
double rounded_down(double length);
/// Merges refinements that are sorted by `low` and lie within `gap` of each other.
std::vector<Refinement> joined(const std::vector<Refinement>& sorted, double gap);
/// The refinements under `spacing` that put so many cells `across` each feature; sorted, and from the box's
/// origin. Along a wall, cells may be `longest` times its thickness.
std::vector<Refinement> needs_along(int axis, const std::vector<FineFeature>& features, const Box& box,
                                    double spacing, double across, double longest);

}  // namespace smaphase
