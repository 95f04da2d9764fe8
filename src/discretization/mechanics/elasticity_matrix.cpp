#include "smaphase/discretization/grid/sweep.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/discretization/mechanics/kinematics.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

/// The stiffness of a pack of deformed cells, by columns.
template <int Dim, GridType Grid>
class TangentStiffness {
  static constexpr int size = Element<Dim>::unknowns;
  using Modes = ModesOf<Pack, Dim>;

 public:
  explicit TangentStiffness(const Elasticity& elasticity)
      : elasticity_(elasticity), cells_(elasticity.geometry, elasticity.material) {}

  double operator()(std::ptrdiff_t at, int row, int column) {
    if (pack_ != at - at % pack_width) differentiate(pack_ = at - at % pack_width);
    return columns_[column][row % Dim][row / Dim][at - pack_];
  }

 private:
  [[gnu::flatten, gnu::noinline]] void differentiate(std::ptrdiff_t at) {
    const Planes* displacement = elasticity_.deformation.displacement;
    const Modes base = displacement != nullptr
                           ? Element<Dim>::scaled(where(load(elasticity_.geometry.weight[0] + at) > 0.0,
                                                        constant<Pack>(1), Pack{}),
                                                  cells_.modes(*displacement, at))
                           : Modes{};
    decltype(auto) element = cells_.element(at);
    const Planes* stresses = elasticity_.deformation.stress;
    const double* hourglass_modulus = elasticity_.deformation.hourglass_modulus;
    constexpr int strains = tensor_size(Dim);
    const Planes* tangent = elasticity_.deformation.tangent;
    const Pack modulus =
        load((tangent != nullptr ? (*tangent)[strains * strains] : elasticity_.modulus) + at);
    const Pack stressed_modulus = hourglass_modulus != nullptr ? load(hourglass_modulus + at) : Pack{};
    const auto stress = Tensor<Pack, Dim>::from(
        [&](int c) { return stresses != nullptr ? load((*stresses)[c] + at) : Pack{}; });
    for (int column = 0; column < size; ++column) {
      Modes modes{};
      modes[column % Dim][column / Dim] += 1;
      cells_.to_modes(at, modes);
      FiniteStrainOf<Dual<Pack>, Dim, Grid> cell(element, dual_of(base, modes));
      unrolled<size>([&](int entry) {
        auto& mode = cell.hourglass[entry % Dim][entry / Dim];
        mode = {stressed_modulus * mode.value, modulus * mode.slope};
      });
      const auto strain = slopes_of(cell.strain);
      const auto change = tangent == nullptr
                              ? modulus * elasticity_.material.unit_stress(strain)
                              : Tensor<Pack, Dim>::from([&](int row) {
                                  return sum_over<strains>([&](int c) {
                                    return load((*tangent)[row * strains + c] + at) * strain[c];
                                  });
                                });
      columns_[column] = slopes_of(cell.forces(dual_of(stress, change), cell.hourglass));
      cells_.to_corners(at, columns_[column]);
    }
  }

  const Elasticity& elasticity_;
  Cells<Dim, Grid> cells_;
  std::ptrdiff_t pack_ = -1;
  std::array<Modes, size> columns_;
};

/// Fixed components get explicit zeros, so that all blocks are full. Ranks that differed in this would take
/// different collective paths through PETSc's algebraic multigrid.
template <int Dim, GridType Grid>
void add_entries(const Elasticity& elasticity, Mat matrix) {
  constexpr int size = Element<Dim>::unknowns;
  const Lattice& lattice = elasticity.geometry.lattice;
  const ElementMatrix<Dim> element(lattice, elasticity.material);
  TangentStiffness<Dim, Grid> tangent(elasticity);
  const bool cells_differ = elasticity.deformation.displacement != nullptr || lattice.node_list() != nullptr;
  lattice.for_each_node([&](const Index& node) {
    const auto at = lattice.offset(node);
    const double mass = elasticity.mass_factor * elasticity.geometry.share[0][at];
    std::array<PetscInt, Dim> own_rows{};
    std::array<double, std::size_t{Dim} * Dim> own_block{};
    for (int axis = 0; axis < Dim; ++axis) {
      own_rows[axis] = number_of(lattice, node, Dim, axis);
      const double spring = elasticity.springs != nullptr ? (*elasticity.springs)[axis][at] : 0;
      own_block[axis * Dim + axis] =
          elasticity.free[axis][at] > 0 ? mass + spring : elasticity.fixed_diagonal;
    }
    petsc::check(
        MatSetValues(matrix, Dim, own_rows.data(), Dim, own_rows.data(), own_block.data(), ADD_VALUES));
    if (elasticity.geometry.solid[0][at] == 0) return;
    std::array<PetscInt, size> rows{};
    std::array<double, size> free{};
    for (int row = 0; row < size; ++row) {
      const Index corner = lattice.corner(node, row / Dim);
      rows[row] = number_of(lattice, corner, Dim, row % Dim);
      free[row] = elasticity.free[row % Dim][lattice.offset(corner)] > 0 ? 1 : 0;
    }
    std::array<double, std::size_t{size} * size> block{};
    for (int row = 0; row < size; ++row)
      for (int column = 0; column < size; ++column)
        block[row * size + column] = free[row] * free[column] *
                                     (cells_differ ? tangent(at, row, column)
                                                   : elasticity.modulus[at] * element.stiffness[column][row]);
    petsc::check(MatSetValues(matrix, size, rows.data(), size, rows.data(), block.data(), ADD_VALUES));
  });
}

}  // namespace

void add_elasticity(const Elasticity& elasticity, Mat matrix) {
  with_cells(elasticity.geometry.lattice,
             [&]<int Dim, GridType Grid>() { add_entries<Dim, Grid>(elasticity, matrix); });
  if (elasticity.ties == nullptr) return;
  const Lattice& lattice = elasticity.geometry.lattice;
  for_each_tie_entry(
      lattice, *elasticity.ties, [&](const Index& row, const Index& column, int axis, double value) {
        if (elasticity.free[axis][lattice.offset(row)] > 0 &&
            elasticity.free[axis][lattice.offset(column)] > 0)
          petsc::check(MatSetValue(matrix, number_of(lattice, row, lattice.dimension(), axis),
                                   number_of(lattice, column, lattice.dimension(), axis),
                                   elasticity.tie_modulus * value / lattice.box().cell_volume(), ADD_VALUES));
      });
}

Planes absolute_row_sums(const Geometry& geometry, const MaterialConstants& material) {
  const Lattice& lattice = geometry.lattice;
  Planes sums(lattice, lattice.dimension());
  with_dimension(lattice.dimension(), [&]<int Dim>() {
    const Elasticity elasticity{geometry, sums, material, geometry.weight[0]};
    TangentStiffness<Dim, GridType::cut> stiffness(elasticity);
    lattice.for_each(lattice.touching_cells(), [&](const Index& cell) {
      const auto at = lattice.offset(cell);
      for (int row = 0; row < Element<Dim>::unknowns && geometry.weight[0][at] > 0; ++row) {
        double& sum = sums[row % Dim][lattice.offset(lattice.corner(cell, row / Dim))];
        for (int column = 0; column < Element<Dim>::unknowns; ++column)
          sum += std::abs(stiffness(at, row, column));
      }
    });
  });
  return sums;
}

void declare_symmetry(const Elasticity& elasticity, Mat matrix) {
  petsc::check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  petsc::check(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  if (elasticity.deformation.stress != nullptr) return;
  petsc::check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  petsc::check(MatSetOption(matrix, MAT_SPD_ETERNAL, PETSC_TRUE));
}

double largest_gradient_between(const System& system, const Planes& one, const Planes& other) {
  Pack largest{};
  with_cells(system.lattice(), [&]<int Dim, GridType Grid>() {
    const Cells<Dim, Grid> cells(system.geometry(), system.material());
    for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
      const auto first = cells.modes(one, at);
      const auto second = cells.modes(other, at);
      unrolled<Dim * Dim>([&](int entry) {
        const int mode = 1 << entry % Dim;
        const Pack gap = load(system.geometry().weight[0] + at) * cells.element(at).slope(entry % Dim) *
                         magnitude(first[entry / Dim][mode] - second[entry / Dim][mode]);
        largest = where(gap > largest, gap, largest);
      });
    });
  });
  return petsc::reduced(system.comm(), largest_of(largest), MPI_MAX);
}

petsc::OwnedMat create_elasticity_matrix(const Elasticity& elasticity) {
  const Lattice& lattice = elasticity.geometry.lattice;
  auto matrix = with_pattern_of(lattice, lattice.dimension(),
                                [&](Mat pattern) { add_elasticity(elasticity, pattern); });
  assemble_elasticity(elasticity, matrix);
  declare_symmetry(elasticity, matrix);
  return matrix;
}

void assemble_elasticity(const Elasticity& elasticity, Mat matrix) {
  petsc::check(MatZeroEntries(matrix));
  add_elasticity(elasticity, matrix);
  petsc::finish_assembly(matrix);
}

void attach_rigid_motions(const Lattice& lattice, Mat matrix, const Planes* displacement) {
  petsc::OwnedVec positions;
  petsc::check(MatCreateVecs(matrix, positions.out(), nullptr));
  {
    const petsc::WriteView values(positions);
    lattice.for_each_node([&](const Index& node) {
      for (int axis = 0; axis < lattice.dimension(); ++axis)
        values[lattice.owned_offset(node) * lattice.dimension() + axis] =
            lattice.box().node_position(node)[axis] +
            (displacement != nullptr ? (*displacement)[axis][lattice.offset(node)] : 0);
    });
  }
  petsc::Handle<MatNullSpace, MatNullSpaceDestroy> motions;
  petsc::check(MatNullSpaceCreateRigidBody(positions, motions.out()));
  petsc::check(MatSetNearNullSpace(matrix, motions));
}

Vector3 element_diagonal(const Lattice& lattice, const MaterialConstants& material) {
  return with_dimension(lattice.dimension(), [&]<int Dim>() {
    const ElementMatrix<Dim> element(lattice, material);
    Vector3 diagonal{};
    for (int axis = 0; axis < Dim; ++axis) diagonal[axis] = element.stiffness[axis][axis];
    return diagonal;
  });
}

}  // namespace smaphase
