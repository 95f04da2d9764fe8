#pragma once

#include <functional>

#include "smaphase/discretization/mechanics/element.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

/// The element's operators as dense matrices, with the unknowns ordered corner by corner.
template <int Dim>
struct ElementMatrices {
  static constexpr int size = Element<Dim>::unknowns;
  using Column = std::array<double, size>;

  ElementMatrices(const Lattice& lattice, const MaterialConstants& material) {
    const Element<Dim> element(lattice, material);
    const auto at_corners = [](auto forces) {
      Element<Dim>::modes_to_corners(forces);
      Column column{};
      for (int entry = 0; entry < size; ++entry) column[entry] = forces[entry % Dim][entry / Dim];
      return column;
    };
    using Modes = typename Element<Dim>::template Values<double>;
    for (int entry = 0; entry < size; ++entry) {
      Modes modes{};
      modes[entry % Dim][entry / Dim] = 1;
      Element<Dim>::corners_to_modes(modes);
      strain[entry] = element.mean_strain(modes);
      variation[entry] = at_corners(element.forces(Tensor<double, Dim>{}, modes));
      stiffness[entry] = at_corners(element.forces(material.unit_stress(strain[entry]), modes));
    }
    for (int component = 0; component < tensor_size(Dim); ++component) {
      Tensor<double, Dim> stress{};
      stress[component] = 1;
      force[component] = at_corners(element.forces(stress, Modes{}));
    }
  }

  std::array<Tensor<double, Dim>, size> strain{};
  std::array<Column, tensor_size(Dim)> force{};
  std::array<Column, size> variation{};
  std::array<Column, size> stiffness{};
};

/// The row of a field at a node, in a matrix with `block` fields.
inline PetscInt number_of(const Lattice& lattice, const Index& node, int block, int field) {
  return static_cast<PetscInt>(lattice.global_number(node) * block + field);
}

/// Collective. An AIJ matrix with the pattern that `fill` touches.
petsc::OwnedMat with_pattern_of(const Lattice& lattice, int block, const std::function<void(Mat)>& fill);

/// The same for a symmetric matrix, which stores its upper blocks and ignores the others.
petsc::OwnedMat upper_half_of(const Lattice& lattice, int block, const std::function<void(Mat)>& fill);

}  // namespace smaphase
