#pragma once

#include "smaphase/app/grid/assessment.hpp"
#include "smaphase/app/options/grid_lines.hpp"

namespace smaphase {

/// For each axis, the largest cells that each stretch of it may have, from the box's origin.
using Needs = std::array<std::vector<Refinement>, 3>;

/// The needs under which the roughness of each figure falls by its `smoothing`, with the fewest cells.
Needs needs_for(const Box& box, const Assessment& assessment,
                const std::array<double, figure_names.size()>& smoothing);
/// Sets each Figure::smoothing of a run on `box` to what the `next` grid gives.
void note_smoothing(const Box& box, const Box& next, Assessment& assessment);
/// The box's own cells, times `factor`.
Needs cells_of(const Box& box, double factor);
/// See needs_along().
Needs needs_of(const std::vector<FineFeature>& features, const Box& box, double across, double longest);
Needs operator+(Needs one, const Needs& other);

/// The -grid_ options that meet the needs along the first `axes` axes, with short, round numbers. No cell
/// needs to be under `finest`.
GivenOptions grid_options_for(const Box& box, int axes, const Needs& needs, double finest);

}  // namespace smaphase
