#include "smaphase/calibration/fit/least_squares.hpp"

#include <petsctao.h>

#include <algorithm>
#include <numeric>

#include "smaphase/calibration/fit/uncertainty.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase::calibration {
namespace {

using petsc::check;

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

petsc::OwnedVec vector_of(const std::vector<double>& values) {
  petsc::OwnedVec vector;
  check(VecCreateSeq(PETSC_COMM_SELF, static_cast<PetscInt>(values.size()), vector.out()));
  std::ranges::copy(values, petsc::WriteView(vector).begin());
  return vector;
}

std::vector<double> values_of(Vec vector) {
  const petsc::ReadView view(vector);
  return {view.begin(), view.end()};
}

petsc::OwnedMat square_matrix(std::size_t size) {
  petsc::OwnedMat matrix;
  const auto n = static_cast<PetscInt>(size);
  check(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, n, nullptr, matrix.out()));
  return matrix;
}

/// matrix = factor JᵀJ
void set_normal_matrix(Mat matrix, const Residuals& residuals, double factor) {
  const auto& columns = residuals.derivatives;
  for (PetscInt i = 0; i < std::ssize(columns); ++i)
    for (PetscInt j = 0; j < std::ssize(columns); ++j)
      check(MatSetValue(matrix, i, j, factor * dot(columns[i], columns[j]), INSERT_VALUES));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

/// TAO's callbacks and the best point so far. The objective is the sum of squares over its initial value.
class Search {
 public:
  Search(const LeastSquares& problem, const std::vector<double>& start)
      : problem_(problem), best_{start, linearised(start).sum_of_squares()} {
    weight_ = 1 / std::max(best_.sum_of_squares, 1e-100);
  }

  const Minimum& best() const { return best_; }

  static PetscErrorCode objective(Tao tao, Vec point, PetscReal* value, void* search) {
    return petsc::callback([&] { *value = static_cast<Search*>(search)->try_point(tao, values_of(point)); });
  }

  static PetscErrorCode gradient(Tao /*tao*/, Vec point, Vec gradient, void* context) {
    return petsc::callback([&] {
      auto& search = *static_cast<Search*>(context);
      const Residuals& residuals = search.linearised(values_of(point));
      const petsc::WriteView entries(gradient);
      for (std::size_t i = 0; i < entries.size(); ++i)
        entries[i] = 2 * search.weight_ * dot(residuals.derivatives[i], residuals.values);
    });
  }

  static PetscErrorCode hessian(Tao /*tao*/, Vec point, Mat hessian, Mat /*same*/, void* context) {
    return petsc::callback([&] {
      auto& search = *static_cast<Search*>(context);
      set_normal_matrix(hessian, search.linearised(values_of(point)), 2 * search.weight_);
    });
  }

  static PetscErrorCode test_convergence(Tao tao, void* context) {
    return petsc::callback([&] {
      if (static_cast<Search*>(context)->has_settled())
        check(TaoSetConvergedReason(tao, TAO_CONVERGED_USER));
      else
        check(TaoDefaultConvergenceTest(tao, nullptr));
    });
  }

 private:
  const Residuals& linearised(const std::vector<double>& point) {
    if (point != linearised_at_) {
      linearised_ = problem_.residuals(point, true);
      linearised_at_ = point;
    }
    return linearised_;
  }

  double try_point(Tao tao, const std::vector<double>& point) {
    if (point == best_.point && trials_++ == 0) return weight_ * best_.sum_of_squares;
    double sum = 0;
    try {
      sum = problem_.residuals(point, false).sum_of_squares();
    } catch (const SolverError&) {
      sum = 1e3 / weight_;
    }
    futile_trials_ = sum < (1 - problem_.tolerance) * best_.sum_of_squares ? 0 : futile_trials_ + 1;
    if (sum < best_.sum_of_squares) best_ = {point, sum};
    if (has_settled()) check(TaoSetConvergedReason(tao, TAO_CONVERGED_USER));
    return weight_ * sum;
  }

  /// Converged once several trials in a row gain too little: at the law's kinks the gradient need not vanish.
  bool has_settled() const { return futile_trials_ >= 7; }

  const LeastSquares& problem_;
  std::vector<double> linearised_at_;
  Residuals linearised_;
  Minimum best_;
  double weight_ = 1;
  int trials_ = 0;
  int futile_trials_ = 0;
};

/// Sets a PETSc option unless the user has; for settings that TAO has no function for.
void set_default_option(const char* name, const char* value) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, name, &given));
  if (!given) check(PetscOptionsSetValue(nullptr, name, value));
}

void choose_method(Tao tao, int max_iterations) {
  check(TaoSetType(tao, TAOBNTR));
  check(TaoSetMaximumIterations(tao, max_iterations));
  check(TaoSetTolerances(tao, 1e-12, 0, 0));
  check(TaoSetInitialTrustRegionRadius(tao, 0.3));
  set_default_option("-tao_bnk_init_type", "constant");
  set_default_option("-tao_bnk_max_radius", "2");
  KSP ksp = nullptr;
  PC pc = nullptr;
  check(TaoGetKSP(tao, &ksp));
  check(KSPSetTolerances(ksp, 1e-9, 0, 1e10, 200));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCNONE));  // so that the trust region is a ball in the scaled unknowns
  check(TaoSetFromOptions(tao));
}

}  // namespace

double Residuals::sum_of_squares() const { return dot(values, values); }

Minimum minimise(const LeastSquares& problem, const std::vector<double>& start) {
  if (start.empty()) return {start, problem.residuals(start, false).sum_of_squares(), true};
  Search search(problem, start);
  const auto point = vector_of(start);
  const auto lower = vector_of(problem.lower);
  const auto upper = vector_of(problem.upper);
  const auto hessian = square_matrix(start.size());
  petsc::Handle<Tao, TaoDestroy> tao;
  check(TaoCreate(PETSC_COMM_SELF, tao.out()));
  check(TaoSetSolution(tao, point));
  check(TaoSetVariableBounds(tao, lower, upper));
  check(TaoSetObjective(tao, Search::objective, &search));
  check(TaoSetGradient(tao, nullptr, Search::gradient, &search));
  check(TaoSetHessian(tao, hessian, hessian, Search::hessian, &search));
  choose_method(tao, problem.max_iterations);
  check(TaoSetConvergenceTest(tao, Search::test_convergence, &search));
  check(TaoSolve(tao));

  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  check(TaoGetConvergedReason(tao, &reason));
  Minimum minimum = search.best();
  minimum.converged = reason > 0 || reason == TAO_DIVERGED_TR_REDUCTION;
  return minimum;
}

Matrix covariance(const Residuals& residuals) {
  const std::size_t size = residuals.derivatives.size();
  const auto normal = square_matrix(size);
  set_normal_matrix(normal, residuals, 1);
  petsc::OwnedMat factors;
  check(MatConvert(normal, MATSEQDENSE, MAT_INITIAL_MATRIX, factors.out()));
  check(MatLUFactor(factors, nullptr, nullptr, nullptr));
  Matrix inverse;
  for (std::size_t i = 0; i < size; ++i) {
    std::vector<double> unit(size);
    unit[i] = 1;
    const auto column = vector_of(unit);
    check(MatSolve(factors, vector_of(unit), column));
    inverse.push_back(values_of(column));
  }
  return inverse;
}

}  // namespace smaphase::calibration
