#pragma once

#include <complex>
#include <span>

#include "smaphase/analysis/stability/eigensolver.hpp"

namespace smaphase {

using Complex = std::complex<double>;

/// A real eigenvalue, or the upper one of a conjugate pair.
struct Eigenpair {
  Complex value;
  petsc::OwnedVec real;
  petsc::OwnedVec imaginary;

  /// Of the eigenvalues that it stands for.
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

}  // namespace smaphase
