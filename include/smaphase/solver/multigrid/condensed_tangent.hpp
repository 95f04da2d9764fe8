#pragma once

#include "smaphase/discretization/equations.hpp"

namespace smaphase {

/// On a plateau the tangent modulus may be a hundredth of the elastic one, which a factor of the elastic
/// stiffness misses. In a plane part, a new factor costs less than the iterations that it saves.
bool is_worth_condensing(const System& system);

/// The consistent tangent of each cell in plane stress, after static condensation of the cell's own unknowns,
/// with diffusion left out. It is made symmetric and definite, in the form of Deformation::tangent and over
/// the system's modulus_scale.
void condense_tangent(const Equations& equations, Planes& tangent);

}  // namespace smaphase
