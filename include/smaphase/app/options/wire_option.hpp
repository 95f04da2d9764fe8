#pragma once

#include "smaphase/app/options/draft.hpp"

// -wire_diameter and -wire_length. In 3D the wire is a cut cylinder. At a point and in plane stress it is the
// strip with the same cross-section and the same perimeter, all of which its two broad faces stand for.

namespace smaphase {

inline bool is_wire(const Draft& draft) {
  return draft.is_given("wire_diameter") || draft.is_given("wire_length");
}

/// Before the grid is laid: sets -grid_size, and the default cells.
void size_wire(Draft& draft);
/// Once it is laid.
void shape_wire(Draft& draft);
/// Once the conditions and the faces are known.
void finish_wire(Draft& draft);

}  // namespace smaphase
