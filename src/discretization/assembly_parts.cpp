#include "smaphase/discretization/assembly_parts.hpp"

#include "smaphase/petsc/shell.hpp"

namespace smaphase {

petsc::OwnedMat with_pattern_of(const Lattice& lattice, int block, const std::function<void(Mat)>& fill) {
  const auto create = [&](MatType type) {
    petsc::OwnedMat matrix;
    const auto rows = static_cast<PetscInt>(lattice.owned_count() * block);
    petsc::check(MatCreate(lattice.comm(), matrix.out()));
    petsc::check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    petsc::check(MatSetType(matrix, type));
    return matrix;
  };
  const auto pattern = create(MATPREALLOCATOR);
  petsc::check(MatSetUp(pattern));
  fill(pattern);
  petsc::finish_assembly(pattern);
  auto matrix = create(MATAIJ);
  petsc::check(MatPreallocatorPreallocate(pattern, PETSC_TRUE, matrix));
  petsc::check(MatSetBlockSize(matrix, block));
  return matrix;
}

}  // namespace smaphase
