#pragma once

#include <functional>

#include "smaphase/discretization/equations.hpp"
#include "smaphase/discretization/mechanics/element.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

/// The element's stiffness at unit modulus, with the unknowns ordered corner by corner.
template <int Dim>
struct ElementMatrix {
  static constexpr int size = Element<Dim>::unknowns;
  using Column = std::array<double, size>;

  ElementMatrix(const Lattice& lattice, const MaterialConstants& material) {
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
      stiffness[entry] = at_corners(element.forces(material.unit_stress(element.mean_strain(modes)), modes));
    }
  }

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

// Assembled matrices, for solvers that need entries. Everything here is collective.

/// An AIJ matrix with the Jacobian's pattern.
petsc::OwnedMat create_jacobian_matrix(const Equations& equations);
/// The Jacobian at the point of the last Equations::linearize().
void assemble_jacobian(const Equations& equations, Mat matrix);

/// The state about which a stiffness is taken. Without a displacement it is the undeformed one.
struct Deformation {
  const Planes* displacement = nullptr;
  const Planes* stress = nullptr;  ///< on the scale of the modulus; it gives the geometric stiffness
  const double* hourglass_modulus = nullptr;  ///< for the geometric stiffness of those modes, if any
  /// In place of the modulus: the derivative of each stress component by each of the strain, and then the
  /// modulus of the hourglass modes.
  const Planes* tangent = nullptr;
};

/// The largest difference of a component of ∇u in a solid cell.
double largest_gradient_between(const System& system, const Planes& one, const Planes& other);

/// K + mass_factor M on the displacement alone, per cell volume and in SI, with a lumped unit density.
/// Components that are not free (Dirichlet) get a row and a column of their own, with `fixed_diagonal`.
struct Elasticity {
  const Geometry& geometry;
  const Planes& free;
  const MaterialConstants& material;
  const double* modulus;  ///< a plane, zero in void cells
  double mass_factor = 0;
  double fixed_diagonal = 1;
  const Planes* springs = nullptr;  ///< to ground, for each component
  Deformation deformation = {};
  const Ties* ties = nullptr;
  double tie_modulus = 1;
};
petsc::OwnedMat create_elasticity_matrix(const Elasticity& elasticity);
void assemble_elasticity(const Elasticity& elasticity, Mat matrix);

/// The diagonal of the element stiffness of unit modulus, which is the same at every corner.
Vector3 element_diagonal(const Lattice& lattice, const MaterialConstants& material);

/// Collective. The near-null space, from which algebraic multigrid builds its coarse spaces.
void attach_rigid_motions(const Lattice& lattice, Mat matrix, const Planes* displacement = nullptr);
/// Adds the entries of `elasticity` to a matrix, without finishing the assembly.
void add_elasticity(const Elasticity& elasticity, Mat matrix);
/// The absolute row sums of a part's stiffness at unit modulus: the diagonal of the l1-Jacobi smoother.
Planes absolute_row_sums(const Geometry& geometry, const MaterialConstants& material);
/// Marks the matrix symmetric, and also positive definite unless it has a geometric stiffness.
void declare_symmetry(const Elasticity& elasticity, Mat matrix);

}  // namespace smaphase
