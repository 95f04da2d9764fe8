#pragma once

#include "smaphase/discretization/field.hpp"
#include "smaphase/geometry/fine_features.hpp"

namespace smaphase {

/// How many cells span a feature. In plane stress, z does not count.
double cells_across(const Box& box, const FineFeature& feature);
double longest_cell(const Box& box);

/// Collective. The holes and fillets with under three cells in their radius, where the stress that the grid
/// misses could pass the `peak`. The most stressed comes first.
std::vector<FineFeature> hidden_curves(const System& system, const Field& mises_stress, double peak);

}  // namespace smaphase
