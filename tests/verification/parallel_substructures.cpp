#include <boost/test/unit_test.hpp>

#include "smaphase/solver/factor/substructures.hpp"
#include "support/random.hpp"

BOOST_AUTO_TEST_SUITE(parallel_substructures)

using namespace smaphase;

namespace {

/// A grid of random springs, each node also tied to the ground, with a known displacement.
struct Net {
  Net(PetscInt rows, PetscInt columns) : size(rows * columns), width(columns) {
    petsc::check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 9, nullptr, 9,
                              nullptr, matrix.out()));
    petsc::check(MatCreateVecs(matrix, exact.out(), load.out()));
    petsc::check(VecSetRandom(exact, nullptr));
    assemble(0.01);
    petsc::check(PCCreate(PETSC_COMM_WORLD, solver.out()));
    petsc::check(PCSetOperators(solver, matrix, matrix));
    solve_by_substructures(solver);
  }

  void assemble(double ground) {
    PetscInt first = 0;
    PetscInt end = 0;
    petsc::check(MatGetOwnershipRange(matrix, &first, &end));
    petsc::check(MatZeroEntries(matrix));
    for (PetscInt node = first; node < end; ++node) {
      petsc::check(MatSetValue(matrix, node, node, ground, ADD_VALUES));
      for (const PetscInt other : {node + 1, node + width, node + width + 1}) {
        const double spring = random.between(0.1, 10);
        const std::array ends{node, other};
        const std::array entries{spring, -spring, -spring, spring};
        if (other < size)
          petsc::check(MatSetValues(matrix, 2, ends.data(), 2, ends.data(), entries.data(), ADD_VALUES));
      }
    }
    petsc::finish_assembly(matrix);
    petsc::check(MatMult(matrix, exact, load));
  }

  petsc::OwnedVec solved(Vec side) const {
    auto solution = petsc::copy_of(side);
    petsc::check(PCApply(solver, side, solution));
    return solution;
  }

  double error() const {
    const auto difference = solved(load);
    double largest = 0;
    petsc::check(VecAXPY(difference, -1, exact));
    petsc::check(VecNorm(difference, NORM_INFINITY, &largest));
    return largest;
  }

  PetscInt size;
  PetscInt width;
  continuum::Random random;
  petsc::OwnedMat matrix;
  petsc::OwnedVec exact;
  petsc::OwnedVec load;
  petsc::OwnedPC solver;
};

}  // namespace

BOOST_AUTO_TEST_CASE(solves_to_single_precision_and_follows_its_matrix) {
  // In the smallest, a rank has no interior.
  for (const auto& [rows, width] : {std::pair(3, 3), {200, 2}, {31, 37}}) {
    Net net(rows, width);
    BOOST_TEST(net.error() < 2e-5);
    net.assemble(3);
    BOOST_TEST(net.error() < 2e-6);
  }
}

BOOST_AUTO_TEST_CASE(stays_definite_when_the_matrix_is_not_and_recovers) {
  Net net(31, 17);
  net.assemble(-1e-3);
  const auto uniform = petsc::copy_of(net.exact);
  petsc::check(VecSet(uniform, 1));
  double work = 0;
  petsc::check(VecDot(net.solved(uniform), uniform, &work));
  // The uniform motion has the stiffness -1e-3, and gets one of at most ten times that size.
  BOOST_TEST(work / static_cast<double>(net.size) > 100);
  net.assemble(0.01);
  BOOST_TEST(net.error() < 2e-5);
}

BOOST_AUTO_TEST_SUITE_END()
