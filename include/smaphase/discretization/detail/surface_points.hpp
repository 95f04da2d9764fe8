#pragma once

#include <map>

#include "smaphase/discretization/detail/solid_cells.hpp"

namespace smaphase::detail {

/// For each of `cells` that has a part of the surface, the corners of that part: those that lie furthest
/// towards each corner of the cell. In plane stress the surface is the outline, at half the thickness.
/// `solid` must hold the neighbours of `cells` too.
std::map<Index, std::vector<Vector3>> surface_points(const SolidCells& solid, const IndexBox& cells);

}  // namespace smaphase::detail
