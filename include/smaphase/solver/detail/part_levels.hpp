#pragma once

#include <functional>

#include "smaphase/discretization/lattice.hpp"

// Coarser levels of a part, which are nested: each drops some of the grid lines of the one before.
namespace smaphase::detail {

/// Down to a single cell.
std::vector<Lattice> diffusion_part_levels(const Lattice& finest);

/// Down to where a direct solve is cheap, or where the next level would weld struts together or lose their
/// thickness. The last is whole on every rank, unless `may_end_split` says so of it.
std::vector<Lattice> elastic_part_levels(const Lattice& finest,
                                         const std::function<bool(const SolidCells&)>& may_end_split);

/// About the entries of the elastic stiffness's Cholesky factor, from how thick the part is.
double factor_entries(const SolidCells& solid);

}  // namespace smaphase::detail
