#pragma once

#include "smaphase/analysis/accuracy/singular_zones.hpp"
#include "smaphase/geometry/fine_features.hpp"

// Error indicators. A *roughness* is the square of a strain's relative change across a cell, so it goes as
// the square of the cells' size. A *slab* is a layer of cells across one axis, which is what a grid can
// refine.

namespace smaphase {

/// For each axis, a number for each slab.
using Slabs = std::array<std::vector<double>, 3>;

/// Collective. The solid cells in each slab.
Slabs solid_counts(const Recovery& recovery);

/// Collective. The elastic energy in the change of the recovery's strains across the cells, along the slab's
/// axis, over `strain_energy`. Its sum over all slabs governs the error of a force. The recovery must have a
/// stress, and then the strains.
Slabs energy_roughness(const Recovery& recovery, double modulus, double strain_energy);

/// Collective. The highest roughness of a measure of the recovery's strains, along the slab's axis. Cells
/// count less the further their surface `values` lie below the `peak`. On concave `curves`, so does their
/// turn.
Slabs peak_roughness(const Recovery& recovery, const SingularZones& zones,
                     std::span<const FineFeature> curves, const Field& values, double peak,
                     const std::function<double(const Sample&)>& measure);

/// The roughness of a whole figure from either of those.
double sum_of(const Slabs& slabs);
double sum_of_highest(const Slabs& slabs);

}  // namespace smaphase
