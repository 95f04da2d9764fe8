#include "smaphase/analysis/stability/rightmost.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/database.hpp"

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

constexpr double infinity = std::numeric_limits<double>::infinity();
/// How much less a distance counts along the imaginary axis, or to the right of the shift, than to its left.
constexpr double sideways_weight = 0.1;
/// The shift nears the edge in steps of at most this ratio, so that pairs of every frequency come into view.
constexpr double closest_approach = 0.04;

/// A Ritz value that has not converged.
struct Estimate {
  Complex value;
  double error;
};

class Search {
 public:
  Search(const Pencil& pencil, const RightmostRequest& request);
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  ~Search() = default;

  std::vector<Eigenpair> run();

 private:
  bool look(PetscInt restarts);
  bool move_shift();
  std::size_t pairs_in_answer() const;
  int count_in(std::size_t pairs) const;
  double cut() const;

  /// What the error of an eigenvalue is relative to.
  double size_of(Complex value) const { return std::max(std::abs(value), 1e-6 * pencil_.fastest_rate); }
  double remoteness(double real, double imaginary) const;

  static PetscErrorCode compare(double a_real, double a_imaginary, double b_real, double b_imaginary,
                                PetscInt* order, void* search);
  static PetscErrorCode measure(EPS eps, double real, double imaginary, double residual, double* error,
                                void* search);
  static PetscErrorCode watch(EPS eps, PetscInt iteration, PetscInt converged, double* real,
                              double* imaginary, double* errors, PetscInt count, void* search);

  const Pencil& pencil_;
  const RightmostRequest& request_;
  OwnedEPS eps_;
  ST transform_ = nullptr;
  double tolerance_ = 0;
  PetscInt restarts_left_ = 0;
  double shift_;
  double reach_;     ///< how far from the shift the next eigenvalue is expected
  PetscInt unseen_;  ///< eigenvalues that are not vibrations
  InvariantSubspace known_;
  std::vector<Eigenpair> found_;  ///< the wanted ones, rightmost first
  std::optional<Estimate> next_;
};

Search::Search(const Pencil& pencil, const RightmostRequest& request)
    : pencil_(pencil),
      request_(request),
      eps_(create_eigensolver(PetscObjectComm(pencil.a.object()), EPS_GNHEP, request.count)),
      shift_(petsc::option_number("-eps_target").value_or(2 * pencil.fastest_rate)),
      reach_(2 * pencil.fastest_rate),
      unseen_(pencil.finite - pencil.nodal) {
  petsc::check(EPSSetOperators(eps_, pencil.a, pencil.b));
  petsc::check(EPSGetTolerances(eps_, &tolerance_, &restarts_left_));
  petsc::check(EPSGetST(eps_, &transform_));
  // The search rests on these, whatever the options say.
  petsc::check(EPSSetProblemType(eps_, EPS_GNHEP));
  petsc::check(STSetType(transform_, STSINVERT));
  petsc::check(STSetMatStructure(transform_, SAME_NONZERO_PATTERN));
  petsc::check(STSetShift(transform_, shift_));
  petsc::check(EPSSetTrueResidual(eps_, PETSC_FALSE));
  petsc::check(EPSSetEigenvalueComparison(eps_, compare, this));
  petsc::check(EPSSetConvergenceTestFunction(eps_, measure, this, nullptr));
  petsc::check(EPSMonitorSet(eps_, watch, this, nullptr));
}

/// The sort key. The real part alone would favour infinite eigenvalues, to which rounding gives either sign.
double Search::remoteness(double real, double imaginary) const {
  const double ahead = real - shift_;
  const double distance =
      std::hypot(ahead > 0 ? sideways_weight * ahead : ahead, sideways_weight * imaginary);
  return std::isnan(distance) ? infinity : distance;
}

PetscErrorCode Search::compare(double a_real, double a_imaginary, double b_real, double b_imaginary,
                               PetscInt* order, void* search) {
  const auto& self = *static_cast<const Search*>(search);
  const double a = self.remoteness(a_real, a_imaginary);
  const double b = self.remoteness(b_real, b_imaginary);
  *order = a < b ? -1 : a > b ? 1 : 0;
  return static_cast<PetscErrorCode>(0);
}

/// The relative error of λ itself, from the residual of 1/(λ − shift), which rounding keeps above zero.
PetscErrorCode Search::measure(EPS /*eps*/, double real, double imaginary, double residual, double* error,
                               void* search) {
  const auto& self = *static_cast<const Search*>(search);
  const Complex offset = 1.0 / Complex(real, imaginary);
  *error = std::max(residual, 1e-15 / self.reach_) * std::norm(offset) / self.size_of(self.shift_ + offset);
  if (!std::isfinite(*error)) *error = std::numeric_limits<double>::max();
  return static_cast<PetscErrorCode>(0);
}

// NOLINTBEGIN(readability-non-const-parameter): SLEPc fixes the signature
PetscErrorCode Search::watch(EPS /*eps*/, PetscInt /*iteration*/, PetscInt converged, double* real,
                             double* imaginary, double* errors, PetscInt count, void* search) {
  auto& self = *static_cast<Search*>(search);
  self.next_.reset();
  if (converged < count) {
    const Complex value = self.shift_ + 1.0 / Complex(real[converged], imaginary[converged]);
    const double error = errors[converged] * self.size_of(value);
    if (std::isfinite(error)) self.next_ = Estimate{value, error};
  }
  return static_cast<PetscErrorCode>(0);
}
// NOLINTEND(readability-non-const-parameter)

int Search::count_in(std::size_t pairs) const {
  int count = 0;
  for (std::size_t index = 0; index < pairs; ++index) count += found_[index].count();
  return count;
}

std::size_t Search::pairs_in_answer() const {
  std::size_t pairs = 0;
  while (pairs < found_.size() && count_in(pairs) < request_.count) ++pairs;
  return pairs;
}

/// Eigenvalues to the left of this cannot change the answer by more than its error.
double Search::cut() const {
  if (count_in(found_.size()) < request_.count) return request_.above;
  const Complex last = found_[pairs_in_answer() - 1].value;
  return last.real() + 10 * tolerance_ * size_of(last);
}

/// One solve at the present shift, from a new random vector. True if it shows that the answer is complete.
bool Search::look(PetscInt restarts) {
  PetscInt rows = 0;
  petsc::check(MatGetSize(pencil_.a, &rows, nullptr));
  const PetscInt missing = std::max(request_.count - count_in(found_.size()), 1);
  set_dimensions(eps_, std::min(missing, pencil_.finite - known_.size()), rows - known_.size());
  petsc::check(EPSSetTolerances(eps_, tolerance_, std::min(restarts, restarts_left_)));
  next_.reset();
  solve_deflated(eps_, known_.basis());
  PetscInt used = 0;
  petsc::check(EPSGetIterationNumber(eps_, &used));
  restarts_left_ -= std::max<PetscInt>(used, 1);

  const double earlier_cut = cut();
  std::optional<double> converged_edge;
  for (auto& pair : known_.extend(eps_)) {
    // Rounding can turn an infinite eigenvalue of the force balance into a huge one that has converged.
    if (pair.value.real() > 1e8 * pencil_.fastest_rate) continue;
    if (request_.is_unwanted && request_.is_unwanted(pair)) continue;
    unseen_ -= pair.count();
    converged_edge = std::max(converged_edge.value_or(-infinity), pair.value.real());
    if (pair.value.real() > request_.above) found_.push_back(std::move(pair));
  }
  std::stable_sort(found_.begin(), found_.end(),
                   [](const Eigenpair& a, const Eigenpair& b) { return a.value.real() > b.value.real(); });
  if (unseen_ <= 0 || known_.size() >= pencil_.finite) return true;
  if (next_ && next_->value.real() - next_->error > earlier_cut) return false;
  return converged_edge.value_or(next_ ? next_->value.real() + 2 * next_->error : infinity) <= earlier_cut;
}

/// Puts the shift just to the right of the next eigenvalue. False if that is not worth a factorisation.
bool Search::move_shift() {
  if (!next_) return false;
  const auto [value, error] = *next_;
  const double distance = std::abs(value - shift_);
  const double margin =
      std::max({2 * error, closest_approach * distance, std::abs(value.imag()), 1e-5 * size_of(value)});
  const double present = shift_ - value.real();
  const bool is_too_far = margin < 0.4 * present;
  const bool is_too_near = present < 0.3 * margin && error < 0.3 * distance;
  if (!is_too_far && !is_too_near) return false;
  shift_ = value.real() + margin;
  reach_ = margin;
  petsc::check(STSetShift(transform_, shift_));
  return true;
}

std::vector<Eigenpair> Search::run() {
  for (PetscInt restarts = 1; !look(restarts);) {
    if (restarts_left_ <= 0)
      throw SolverError(
          "the rightmost eigenvalues did not converge; raise -eps_max_it or -eps_ncv, or loosen -eps_tol");
    // To show that nothing was missed takes little accuracy, so a longer solve is tried before a new shift.
    const bool is_checking =
        count_in(found_.size()) >= request_.count && next_ && next_->value.real() <= cut();
    const bool stays = (is_checking && restarts < 2) || !move_shift();
    restarts = stays ? 2 * restarts : 1;
    restarts = std::min(restarts, restarts_left_);
  }
  found_.resize(pairs_in_answer());
  return std::move(found_);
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

std::vector<Eigenpair> rightmost_eigenpairs(const Pencil& pencil, const RightmostRequest& request) {
  if (pencil.finite == pencil.nodal) return {};
  try {
    return Search(pencil, request).run();
  } catch (const petsc::Error& error) {
    if (error.code() == PETSC_ERR_MEM) throw;  // perhaps on this rank alone
    throw SolverError(fmt::format("the eigensolver failed: {}", error.what()));
  }
}

}  // namespace smaphase
