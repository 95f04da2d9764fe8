#include "smaphase/solver/linear/compact_gmres.hpp"

#include <petsc/private/kspimpl.h>

#include <cmath>
#include <variant>
#include <vector>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/linear/krylov_basis.hpp"

namespace smaphase {
namespace {

/// The most by which one cycle may claim to have cut the residual.
constexpr double deepest_cycle = 1e-5;
/// Of a vector's square, below which Pythagoras cannot tell what the basis leaves of it.
constexpr double trusted_remainder = 1e-5;
/// Of its length, below which what the basis leaves is mostly the basis's rounding.
constexpr double least_remainder = 1e-5;
/// A closing Richardson step is taken only where the last one would have left under this share of a residual.
constexpr double slowest_richardson = 0.6;
/// It is not trusted to leave less than this.
constexpr double fastest_richardson = 0.25;

/// The least-squares problem of the Hessenberg matrix, made triangular by Givens rotations.
class SmallProblem {
 public:
  explicit SmallProblem(double norm) : norm_(norm), side_{norm} {}

  /// The residual's norm if `column` were added, with `below` under the diagonal.
  double residual_with(const std::vector<double>& column, double below) const {
    return std::abs(side_.back()) * below / std::hypot(rotated(column).back(), below);
  }

  void add(const std::vector<double>& column, double below) {
    hessenberg_.emplace_back(column).push_back(below);
    double& diagonal = columns_.emplace_back(rotated(column)).back();
    const double length = std::hypot(diagonal, below);
    const auto [cosine, sine] = rotations_.emplace_back(diagonal / length, below / length);
    diagonal = length;
    side_.push_back(-sine * side_.back());
    side_[side_.size() - 2] *= cosine;
  }

  std::vector<double> solution() const {
    std::vector shares(side_.begin(), side_.end() - 1);
    for (auto column = std::ssize(shares) - 1; column >= 0; --column) {
      shares[column] /= columns_[column][column];
      for (int row = 0; row < column; ++row) shares[row] -= columns_[column][row] * shares[column];
    }
    return shares;
  }

  /// The solution plus its residual, but for the last column's part of that.
  std::vector<double> with_residual(const std::vector<double>& solution) const {
    std::vector shares = solution;
    shares[0] += norm_;
    for (std::size_t column = 0; column + 1 < solution.size(); ++column)
      for (std::size_t row = 0; row <= column + 1; ++row)
        shares[row] -= hessenberg_[column][row] * solution[column];
    return shares;
  }

 private:
  std::vector<double> rotated(std::vector<double> column) const {
    for (std::size_t row = 0; const auto& [cosine, sine] : rotations_) {
      const double upper = column[row];
      column[row] = cosine * upper + sine * column[row + 1];
      column[row + 1] = cosine * column[row + 1] - sine * upper;
      ++row;
    }
    return column;
  }

  double norm_;
  std::vector<std::vector<double>> hessenberg_;
  std::vector<std::vector<double>> columns_;
  std::vector<std::pair<double, double>> rotations_;
  std::vector<double> side_;
};

/// The share of the latest basis vector that a Richardson step would leave.
double richardson_contraction(const std::vector<double>& column, double below) {
  double square = below * below + 1 - 2 * column.back();
  for (const double entry : column) square += entry * entry;
  return std::sqrt(std::max(square, 0.0));
}

struct Solver {
  std::variant<KrylovBasis<double>, KrylovBasis<float>> basis;
  bool may_extrapolate = false;
};

/// Tells PETSc of a residual, and returns whether to stop.
bool report(KSP ksp, double norm) {
  ksp->rnorm = norm;
  if (!std::isfinite(norm)) {
    ksp->reason = KSP_DIVERGED_NANORINF;
    return true;
  }
  petsc::check(KSPLogResidualHistory(ksp, norm));
  petsc::check(KSPMonitor(ksp, ksp->its, norm));
  petsc::check(ksp->converged(ksp, ksp->its, norm, &ksp->reason, ksp->cnvP));
  if (ksp->reason == KSP_CONVERGED_ITERATING && norm == 0) ksp->reason = KSP_CONVERGED_ATOL;
  if (ksp->reason == KSP_CONVERGED_ITERATING && ksp->its >= ksp->max_it) ksp->reason = KSP_DIVERGED_ITS;
  return ksp->reason != KSP_CONVERGED_ITERATING;
}

/// Turns the preconditioned residual in `work` into the correction.
template <class Stored>
void run_cycle(KSP ksp, KrylovBasis<Stored>& basis, bool may_extrapolate, Vec work, Vec latest) {
  const MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(ksp));
  const double first = std::sqrt(petsc::reduced(comm, basis.products(work, 0)[0]));
  if (report(ksp, first)) return petsc::check(VecZeroEntries(work));
  basis.append(work, {}, 1 / first, latest);
  basis.set_factor(0, 1);
  SmallProblem problem(first);
  for (int count = 1;; ++count) {
    petsc::check(KSP_PCApplyBAorAB(ksp, latest, work, ksp->work[0]));
    ++ksp->its;
    std::vector<double> shares = basis.products(work, count);
    petsc::reduce(comm, shares);
    const double square = shares.back();
    shares.pop_back();
    double remainder = square;
    std::vector<double> column;
    for (const double share : shares) {
      remainder -= share * share;
      column.push_back(share * basis.factor(count - 1));
    }
    // Pythagoras gives the residual before the next vector is formed, which the last iteration then skips.
    const double most_left = std::sqrt(std::max(remainder, trusted_remainder * square));
    const double norm = problem.residual_with(column, most_left * basis.factor(count - 1));
    double below = std::sqrt(std::max(remainder, 0.0)) * basis.factor(count - 1);
    const double contraction = richardson_contraction(column, below);
    const bool extrapolates = may_extrapolate && contraction < slowest_richardson;
    bool is_last = report(ksp, extrapolates ? std::max(contraction, fastest_richardson) * norm : norm) ||
                   count == most_basis_vectors || norm < deepest_cycle * first;
    if (!is_last) {
      const double length =
          std::sqrt(petsc::reduced(comm, basis.append(work, shares, 1 / most_left, latest)));
      below = length * most_left * basis.factor(count - 1);
      is_last = length * most_left < least_remainder * std::sqrt(square);
      if (!is_last) basis.set_factor(count, 1 / length);
    }
    problem.add(column, below);
    if (!is_last) continue;
    const auto solution = problem.solution();
    if (!extrapolates) return basis.combine(solution, 0, work);
    return basis.combine(problem.with_residual(solution), -solution.back() * basis.factor(count - 1), work);
  }
}

void solve(KSP ksp) {
  Vec work = ksp->vec_sol;
  const petsc::SpareVector latest(work);
  Solver& solver = *static_cast<Solver*>(ksp->data);
  const auto cycle = [&](auto& basis) { run_cycle(ksp, basis, solver.may_extrapolate, work, latest); };
  ksp->its = 0;
  ksp->reason = KSP_CONVERGED_ITERATING;
  petsc::check(KSP_PCApply(ksp, ksp->vec_rhs, work));
  std::visit(cycle, solver.basis);
  while (ksp->reason == KSP_CONVERGED_ITERATING) {
    const petsc::SpareVector sum(work);
    Mat matrix = nullptr;
    petsc::check(KSPGetOperators(ksp, &matrix, nullptr));
    petsc::check(VecCopy(work, sum));
    petsc::check(KSP_MatMult(ksp, matrix, sum, latest));
    petsc::check(VecAYPX(latest, -1, ksp->vec_rhs));
    petsc::check(KSP_PCApply(ksp, latest, work));
    std::visit(cycle, solver.basis);
    petsc::check(VecAXPY(work, 1, sum));
  }
}

void create(KSP ksp) {
  petsc::check(KSPSetSupportedNorm(ksp, KSP_NORM_PRECONDITIONED, PC_LEFT, 3));
  ksp->data = new Solver;
  ksp->ops->setup = [](KSP self) { return KSPSetWorkVecs(self, 1); };
  ksp->ops->solve = [](KSP self) { return petsc::callback([&] { solve(self); }); };
  ksp->ops->buildsolution = [](KSP self, Vec /*into*/, Vec* /*solution*/) -> PetscErrorCode {
    SETERRQ(PetscObjectComm(reinterpret_cast<PetscObject>(self)), PETSC_ERR_SUP,
            "compact_gmres has no solution before its last iteration; use -ksp_type gmres");
  };
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  ksp->ops->destroy = [](KSP self) {
    delete static_cast<Solver*>(std::exchange(self->data, nullptr));
    return static_cast<PetscErrorCode>(0);
  };
}

}  // namespace

void register_compact_gmres() {
  petsc::check(KSPRegister(compact_gmres, [](KSP ksp) { return petsc::callback([&] { create(ksp); }); }));
}

void allow_savings(KSP ksp, const GmresSavings& savings) {
  if (!petsc::has_type(ksp, compact_gmres)) return;
  Solver& solver = *static_cast<Solver*>(ksp->data);
  solver.may_extrapolate = savings.closing_step;
  if (savings.single_precision) solver.basis = KrylovBasis<float>();
}

}  // namespace smaphase
