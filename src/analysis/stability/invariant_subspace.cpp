#include "smaphase/analysis/stability/invariant_subspace.hpp"

#include <algorithm>
#include <limits>

namespace smaphase {
namespace {

/// The eigenpairs of the shifted and inverted operator within an invariant subspace.
struct Projection {
  Projection(ST transform, const std::vector<petsc::OwnedVec>& basis);

  std::vector<double> real;
  std::vector<double> imaginary;
  std::vector<double> vectors;  ///< by columns; a pair has its real part and then its imaginary part
};

Projection::Projection(ST transform, const std::vector<petsc::OwnedVec>& basis)
    : real(basis.size()), imaginary(basis.size()) {
  const auto size = static_cast<PetscInt>(basis.size());
  const std::vector<Vec> raw(basis.begin(), basis.end());
  const auto image = petsc::copy_of(raw[0]);
  petsc::Handle<DS, DSDestroy> dense;
  double* entries = nullptr;
  petsc::check(DSCreate(PETSC_COMM_SELF, dense.out()));
  petsc::check(DSSetType(dense, DSNHEP));
  petsc::check(DSAllocate(dense, size));
  petsc::check(DSSetDimensions(dense, size, 0, 0));
  petsc::check(DSGetArray(dense, DS_MAT_A, &entries));
  for (std::size_t column = 0; column < basis.size(); ++column) {
    petsc::check(STApply(transform, raw[column], image));
    petsc::check(VecMDot(image, size, raw.data(), entries + column * basis.size()));
  }
  petsc::check(DSRestoreArray(dense, DS_MAT_A, &entries));
  petsc::check(DSSetState(dense, DS_STATE_RAW));
  petsc::check(DSSolve(dense, real.data(), imaginary.data()));
  petsc::check(DSVectors(dense, DS_MAT_X, nullptr, nullptr));
  petsc::check(DSGetArray(dense, DS_MAT_X, &entries));
  vectors.assign(entries, entries + basis.size() * basis.size());
  petsc::check(DSRestoreArray(dense, DS_MAT_X, &entries));

  // Ranks on unlike processors might round, and so order or sign the vectors, differently.
  for (auto* numbers : {&real, &imaginary, &vectors})
    MPI_Bcast(numbers->data(), static_cast<int>(numbers->size()), MPI_DOUBLE, 0,
              PetscObjectComm(image.object()));
}

/// For each column of the projection, whether it is the nearest to an eigenvalue that `eps` has found.
std::vector<bool> columns_found_by(EPS eps, PetscInt converged, double shift, const Projection& projection) {
  std::vector<bool> found(projection.real.size());
  for (PetscInt index = 0; index < converged; ++index) {
    double real = 0;
    double imaginary = 0;
    petsc::check(EPSGetEigenvalue(eps, index, &real, &imaginary));
    const Complex inverted = 1.0 / Complex(real - shift, imaginary);
    std::size_t nearest = 0;
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t column = 0; column < found.size(); ++column) {
      const double distance =
          std::abs(Complex(projection.real[column], projection.imaginary[column]) - inverted);
      if (found[column] || distance >= least) continue;
      least = distance;
      nearest = column;
    }
    found[nearest] = true;
  }
  return found;
}

}  // namespace

petsc::OwnedVec InvariantSubspace::combination(const double* weights) const {
  std::vector<Vec> raw(basis_.begin(), basis_.end());
  auto sum = petsc::copy_of(raw[0]);
  petsc::check(VecSet(sum, 0));
  if (weights != nullptr) petsc::check(VecMAXPY(sum, size(), weights, raw.data()));
  return sum;
}

void InvariantSubspace::append(petsc::OwnedVec vector) {
  std::vector<Vec> raw(basis_.begin(), basis_.end());
  std::vector<double> overlaps(raw.size());
  for (int pass = 0; pass < 2 && !raw.empty(); ++pass) {
    petsc::check(VecMDot(vector, size(), raw.data(), overlaps.data()));
    for (double& overlap : overlaps) overlap = -overlap;
    petsc::check(VecMAXPY(vector, size(), overlaps.data(), raw.data()));
  }
  petsc::check(VecNormalize(vector, nullptr));
  basis_.push_back(std::move(vector));
}

std::vector<Eigenpair> InvariantSubspace::extend(EPS eps) {
  PetscInt converged = 0;
  petsc::check(EPSGetConverged(eps, &converged));
  if (converged == 0) return {};
  Mat matrix = nullptr;
  ST transform = nullptr;
  double shift = 0;
  petsc::check(EPSGetOperators(eps, &matrix, nullptr));
  petsc::check(EPSGetST(eps, &transform));
  petsc::check(STGetShift(transform, &shift));
  for (PetscInt index = 0; index < converged; ++index) {
    petsc::OwnedVec real;
    petsc::OwnedVec imaginary;
    double frequency = 0;
    petsc::check(MatCreateVecs(matrix, real.out(), imaginary.out()));
    petsc::check(EPSGetEigenpair(eps, index, nullptr, &frequency, real, imaginary));
    append(std::move(frequency < 0 ? imaginary : real));
  }

  // A deflated solve gives only the part of each eigenvector that is orthogonal to the earlier ones.
  const Projection projection(transform, basis_);
  const auto found = columns_found_by(eps, converged, shift, projection);
  std::vector<Eigenpair> pairs;
  for (std::size_t column = 0; column < found.size(); ++column) {
    if (!found[column]) continue;
    const Complex value = shift + 1.0 / Complex(projection.real[column], projection.imaginary[column]);
    const double* weights = &projection.vectors[column * found.size()];
    const bool is_pair = projection.imaginary[column] > 0 && found[column + 1];
    if (!is_pair) {
      pairs.push_back({value.real(), combination(weights), combination(nullptr)});
      continue;
    }
    ++column;
    // A repeated real eigenvalue can come out as a pair that rounding has split.
    if (std::abs(value.imag()) <= 1e-7 * std::abs(value.real())) {
      pairs.push_back({value.real(), combination(weights), combination(nullptr)});
      pairs.push_back({value.real(), combination(weights + found.size()), combination(nullptr)});
      continue;
    }
    pairs.push_back({std::conj(value), combination(weights), combination(weights + found.size())});
    petsc::check(VecScale(pairs.back().imaginary, -1));
  }
  return pairs;
}

}  // namespace smaphase
