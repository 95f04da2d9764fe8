#pragma once

#include <array>
#include <vector>

#include "smaphase/core/index_box.hpp"

namespace smaphase::detail {

/// Its corners run anticlockwise as seen from outside the solid. In metres.
using Triangle = std::array<Vector3, 3>;

/// The closed surface of a part. Triangles may meet in T-junctions, but must not overlap.
using Surface = std::vector<Triangle>;

}  // namespace smaphase::detail
