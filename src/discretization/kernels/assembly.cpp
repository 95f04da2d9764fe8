#include "smaphase/discretization/kernels/assembly.hpp"

#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

petsc::OwnedMat preallocated(const Lattice& lattice, int block, bool is_half,
                             const std::function<void(Mat)>& fill) {
  const auto create = [&](MatType type) {
    petsc::OwnedMat matrix;
    const auto rows = static_cast<PetscInt>(lattice.owned_count() * block);
    petsc::check(MatCreate(lattice.comm(), matrix.out()));
    petsc::check(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    if (is_half) petsc::check(MatSetBlockSize(matrix, block));
    petsc::check(MatSetType(matrix, type));
    return matrix;
  };
  const auto pattern = create(MATPREALLOCATOR);
  petsc::check(MatSetUp(pattern));
  fill(pattern);
  petsc::finish_assembly(pattern);
  auto matrix = create(is_half ? MATSBAIJ : MATAIJ);
  petsc::check(MatPreallocatorPreallocate(pattern, is_half ? PETSC_FALSE : PETSC_TRUE, matrix));
  petsc::check(is_half ? MatSetOption(matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE)
                       : MatSetBlockSize(matrix, block));
  return matrix;
}

}  // namespace

petsc::OwnedMat with_pattern_of(const Lattice& lattice, int block, const std::function<void(Mat)>& fill) {
  return preallocated(lattice, block, false, fill);
}

petsc::OwnedMat upper_half_of(const Lattice& lattice, int block, const std::function<void(Mat)>& fill) {
  return preallocated(lattice, block, true, fill);
}

}  // namespace smaphase
