#pragma once

#include <complex>
#include <functional>
#include <limits>

#include "smaphase/analysis/stability/eigensolver.hpp"
#include "smaphase/analysis/stability/linearisation.hpp"

namespace smaphase {

using Complex = std::complex<double>;

/// A real eigenvalue, or the upper one of a conjugate pair.
struct Eigenpair {
  Complex value;
  petsc::OwnedVec real;
  petsc::OwnedVec imaginary;

  /// The number of eigenvalues that it stands for.
  int count() const { return value.imag() == 0 ? 1 : 2; }
};

/// The span of the eigenvectors that shift-and-invert has found so far, at any shifts. All is collective.
class InvariantSubspace {
 public:
  /// Orthonormal.
  const std::vector<petsc::OwnedVec>& basis() const { return basis_; }
  PetscInt size() const { return static_cast<PetscInt>(basis_.size()); }

  /// Takes in what `eps` has converged to in the complement of the basis, and returns it as eigenpairs of
  /// the whole problem.
  std::vector<Eigenpair> extend(EPS eps);

 private:
  void append(petsc::OwnedVec vector);
  /// Null weights give zero.
  petsc::OwnedVec combination(const double* weights) const;

  std::vector<petsc::OwnedVec> basis_;
};

struct RightmostRequest {
  int count = 1;                                            ///< a conjugate pair counts twice
  double above = -std::numeric_limits<double>::infinity();  ///< real parts up to this are not wanted
  std::function<bool(const Eigenpair&)> is_unwanted;        ///< optional, collective
};

/// Collective. The wanted eigenpairs with the largest real parts, in descending order; fewer than `count`
/// only if there are no more. Throws SolverError if they do not converge within -eps_max_it restarts in all.
///
/// Shift-and-invert finds what is nearest, so the shift starts to the right of the whole spectrum and closes
/// in on its edge, which also spreads a cluster there. What converges is deflated, and the shift moves on.
std::vector<Eigenpair> rightmost_eigenpairs(const Pencil& pencil, const RightmostRequest& request);

}  // namespace smaphase
