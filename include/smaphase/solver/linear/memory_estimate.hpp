#pragma once

#include "smaphase/discretization/grid/lattice.hpp"

namespace smaphase {

/// The bytes that time stepping will take on this rank, with the solvers that the options choose.
/// `solid_share` is the part of the box that holds material.
double stepping_bytes(const Lattice& lattice, int unknowns, double solid_share);

/// What an analysis adds to that. It factorises either the stiffness, or the Jacobian of all the unknowns.
double analysis_bytes(const Lattice& lattice, int unknowns, double solid_share, bool of_all_unknowns);

}  // namespace smaphase
