#pragma once

#include "smaphase/discretization/problem.hpp"

namespace smaphase {

// A cell is solid when its centre is.

/// A gauge section of 0.4 lx by 0.5 ly, joined to full-width tabs by fillets of `radius`.
Shape dogbone_shape(const Box& box, double radius);
/// A central hole through the thickness.
Shape hole_shape(const Box& box, double radius);
/// A tube along x whose outer diameter is the smaller of ly and lz.
Shape tube_shape(const Box& box, double inner_radius);

/// The cells whose centres are inside.
Shape staircase_of(std::shared_ptr<const Surface> surface, const Box& box);

}  // namespace smaphase
