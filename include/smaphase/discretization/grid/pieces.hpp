#pragma once

#include "smaphase/discretization/grid/geometry.hpp"
#include "smaphase/discretization/problem.hpp"

// Connectivity of the solid cells through the solid in their faces. The functions on a Lattice or Geometry
// are collective.

namespace smaphase {

using CellTest = std::function<bool(const Index& cell)>;

/// The owned cell, first in the order of the whole box, that passes a test.
std::optional<Index> first_cell(const Lattice& lattice, const CellTest& test);

/// 1 in the solid cells that a path joins to a seed, ghosts included.
Planes reached_cells(const Geometry& geometry, const CellTest& is_seed);

/// A solid cell that no path joins to a seed.
std::optional<Index> unreached_cell(const Geometry& geometry, const CellTest& is_seed);

bool is_one_piece(const Geometry& geometry);

std::string describe_cell(const Box& box, const Index& cell);

/// The options that set the specimen's shape, for messages.
std::string shape_options(const Problem& problem);

// Staircase shapes, in which a cell is solid if its centre is.

/// A gauge section of 0.4 lx by 0.5 ly, joined to full-width tabs by fillets of `radius`.
Shape dogbone_shape(const Box& box, double radius);
/// A central hole through the thickness.
Shape hole_shape(const Box& box, double radius);
/// A tube along x whose outer diameter is the smaller of ly and lz.
Shape tube_shape(const Box& box, double inner_radius);

/// The cells whose centres are inside.
Shape staircase_of(std::shared_ptr<const Surface> surface, const Box& box);

}  // namespace smaphase
