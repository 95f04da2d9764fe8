#pragma once

#include <array>

// Invariants of one symmetric tensor.

namespace smaphase {

/// In the order of Tensor. A plane tensor has xx, yy and xy, and then zz, which is 0 for a stress.
using Components = std::array<double, 6>;

/// From the highest to the lowest.
std::array<double, 3> principal_values(const Components& tensor, int dimension);
/// The principal value of largest size, with its sign.
double dominant_value(const Components& tensor, int dimension);
/// The highest principal value, and the size of the lowest; 0 if that has the other sign.
double tension_of(const Components& tensor, int dimension);
double compression_of(const Components& tensor, int dimension);
/// The von Mises stress. Dimension 2 means plane stress.
double von_mises(const Components& stress, int dimension);

}  // namespace smaphase
