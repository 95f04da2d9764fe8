#pragma once

#include "smaphase/io/geometry/detail/gaps.hpp"
#include "smaphase/io/geometry/detail/part_file.hpp"

namespace smaphase::detail {

/// Makes the part's triangles a closed surface that faces outwards, and notes what that took. Throws
/// InputError with the position of a leak or an overlap.
void close_surface(Part& part, const Gaps& gaps);

/// Its last step. `patches` numbers the sets of triangles that are joined and face the same way.
void turn_outwards(Part& part, const std::vector<std::size_t>& patches, std::vector<bool> is_turned,
                   const Gaps& gaps);

}  // namespace smaphase::detail
