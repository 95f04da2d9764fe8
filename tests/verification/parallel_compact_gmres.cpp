#include <boost/test/unit_test.hpp>

#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/shell.hpp"
#include "smaphase/solver/linear/compact_gmres.hpp"
#include "support/random.hpp"

BOOST_AUTO_TEST_SUITE(parallel_compact_gmres)

using namespace smaphase;

namespace {

struct Solve {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  double error = 0;
};

/// A random, unsymmetric tridiagonal system with a known solution. Its size is no multiple of a pack.
struct Tridiagonal {
  explicit Tridiagonal(double coupling, double magnitude = 1) {
    constexpr PetscInt size = 203;
    petsc::check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 3, nullptr, 2,
                              nullptr, matrix.out()));
    petsc::check(MatCreateVecs(matrix, exact.out(), side.out()));
    PetscInt first = 0;
    PetscInt end = 0;
    petsc::check(MatGetOwnershipRange(matrix, &first, &end));
    continuum::Random random;
    for (PetscInt row = 0; row < size; ++row) {
      const std::array entries{-coupling * random.between(0.5, 1), 2.0, -coupling * random.between(0.8, 1)};
      const std::array columns{row - 1, row, row + 1 < size ? row + 1 : -1};
      const double value = magnitude * random.between(-1, 1);
      if (row < first || row >= end) continue;
      petsc::check(MatSetValues(matrix, 1, &row, 3, columns.data(), entries.data(), INSERT_VALUES));
      petsc::check(VecSetValue(exact, row, value, INSERT_VALUES));
    }
    petsc::finish_assembly(matrix);
    petsc::check(VecAssemblyBegin(exact));
    petsc::check(VecAssemblyEnd(exact));
    petsc::check(MatMult(matrix, exact, side));
  }

  Solve solve(KSPType type, double tolerance, PetscInt most = 1000, bool extrapolates = false) const {
    register_compact_gmres();
    petsc::OwnedKSP ksp;
    PC pc = nullptr;
    petsc::check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
    petsc::check(KSPSetType(ksp, type));
    allow_savings(ksp, {.single_precision = true, .closing_step = extrapolates});
    petsc::check(KSPGetPC(ksp, &pc));
    petsc::check(PCSetType(pc, PCJACOBI));
    petsc::check(KSPSetOperators(ksp, matrix, matrix));
    petsc::check(KSPSetTolerances(ksp, tolerance, 0, PETSC_DEFAULT, most));
    const auto found = petsc::copy_of(exact);
    petsc::check(KSPSolve(ksp, side, found));
    Solve result;
    petsc::check(KSPGetConvergedReason(ksp, &result.reason));
    petsc::check(KSPGetIterationNumber(ksp, &result.iterations));
    petsc::check(VecAXPY(found, -1, exact));
    petsc::check(VecNorm(found, NORM_INFINITY, &result.error));
    return result;
  }

  petsc::OwnedMat matrix;
  petsc::OwnedVec exact;
  petsc::OwnedVec side;
};

}  // namespace

BOOST_AUTO_TEST_CASE(it_takes_the_steps_of_petsc_gmres_even_where_floats_would_overflow) {
  for (const double magnitude : {1e-60, 1.0, 1e60})
    for (const double tolerance : {1e-1, 1e-2, 1e-4}) {
      const Tridiagonal system(0.9, magnitude);
      const Solve ours = system.solve(compact_gmres, tolerance);
      const Solve theirs = system.solve(KSPGMRES, tolerance);
      BOOST_TEST(ours.reason > 0);
      BOOST_TEST(ours.iterations == theirs.iterations);
      BOOST_TEST(ours.error / theirs.error == 1, boost::test_tools::tolerance(1e-2));
    }
}

BOOST_AUTO_TEST_CASE(it_reaches_double_precision) {
  for (const double coupling : {0.0, 1e-4, 0.3, 1.05}) {
    const Solve ours = Tridiagonal(coupling).solve(compact_gmres, 1e-13);
    BOOST_TEST(ours.reason > 0);
    BOOST_TEST(ours.error < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_closing_richardson_step_mostly_saves_an_iteration) {
  const Tridiagonal system(0.35);
  PetscInt saved = 0;
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-9}) {
    const Solve early = system.solve(compact_gmres, tolerance, 1000, true);
    saved += system.solve(compact_gmres, tolerance).iterations - early.iterations;
    BOOST_TEST(early.error < 3 * tolerance);
  }
  BOOST_TEST(saved >= 3);
}

BOOST_AUTO_TEST_CASE(that_step_is_left_out_where_it_would_magnify_the_error) {
  const Tridiagonal system(3);
  BOOST_TEST(system.solve(compact_gmres, 1e-9, 5, true).error == system.solve(compact_gmres, 1e-9, 5).error);
}

BOOST_AUTO_TEST_CASE(products_that_nearly_repeat_the_basis_do_not_stall_it) {
  const Tridiagonal system(0.3);
  // As a velocity does to a displacement, one unknown magnifies another.
  if (petsc::rank_of(PETSC_COMM_WORLD) == 0)
    petsc::check(MatSetValue(system.matrix, 1, 0, 1e4, INSERT_VALUES));
  petsc::finish_assembly(system.matrix);
  const Solve ours = system.solve(compact_gmres, 1e-3);
  BOOST_TEST(ours.reason > 0);
  BOOST_TEST(ours.iterations <= system.solve(KSPGMRES, 1e-3).iterations + 2);
}

BOOST_AUTO_TEST_CASE(a_zero_side_needs_no_iteration) {
  const Solve ours = Tridiagonal(1, 0).solve(compact_gmres, 1e-2);
  BOOST_TEST((ours.reason > 0 && ours.iterations == 0 && ours.error == 0));
}

BOOST_AUTO_TEST_CASE(a_failure_is_reported) {
  const Tridiagonal system(1);
  BOOST_TEST(system.solve(compact_gmres, 1e-13, 3).reason == KSP_DIVERGED_ITS);
  petsc::check(VecSet(system.side, INFINITY));
  BOOST_TEST(system.solve(compact_gmres, 1e-2).reason < 0);
}

BOOST_AUTO_TEST_SUITE_END()
