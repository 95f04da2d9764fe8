#pragma once

#include "smaphase/io/geometry/detail/dxf.hpp"
#include "smaphase/io/geometry/detail/gaps.hpp"
#include "smaphase/io/geometry/detail/part_file.hpp"

namespace smaphase::detail {

/// Joins the curves, whatever their order and direction. Repeated ones and lone straight lines are taken out
/// of the drawing, with a remark in `part`. Throws InputError with the position of a gap, branch or crossing.
std::vector<Outline> closed_outlines(Drawing& drawing, const Gaps& gaps, Part& part);

/// Its last step. `curves` gives the curve of the chord that leaves each point.
void refuse_crossings(const std::vector<Outline>& outlines,
                      const std::vector<std::vector<std::size_t>>& curves, const Drawing& drawing,
                      const Gaps& gaps);

}  // namespace smaphase::detail
