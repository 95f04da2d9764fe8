#include "smaphase/solver/factor/substructures.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/factor/cholesky_factor.hpp"

namespace smaphase {
namespace {

/// Calls visit(column, value) for the entries of a row that this rank owns.
template <class Visit>
void for_each_entry(Mat matrix, PetscInt row, const Visit& visit) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;
  petsc::check(MatGetRow(matrix, row, &count, &columns, &values));
  for (PetscInt entry = 0; entry < count; ++entry) visit(columns[entry], values[entry]);
  petsc::check(MatRestoreRow(matrix, row, &count, &columns, &values));
}

/// A row is on the interface if it has an entry in a lower rank's columns. Then no two interiors are coupled.
/// A rank's *substructure* is its interior, followed by the rows of the interface that this touches.
class Substructures {
 public:
  explicit Substructures(Mat matrix)
      : matrix_(matrix), comm_(PetscObjectComm(reinterpret_cast<PetscObject>(matrix))) {
    petsc::check(MatGetOwnershipRange(matrix, &first_, &end_));
    std::vector<PetscInt> interior;
    for (PetscInt row = first_; row < end_; ++row) {
      bool is_shared = false;
      for_each_entry(matrix, row, [&](PetscInt column, double /*value*/) { is_shared |= column < first_; });
      (is_shared ? interface_ : interior).push_back(row);
    }
    interface_ = petsc::gathered(comm_, interface_);
    number(interior);
    LowerTriangle alone = interior_columns(false, 0);
    std::vector<PetscInt> ordered;
    for (const int place : fill_reducing_order(alone)) ordered.push_back(interior[place]);
    number(ordered);
  }

  void factorise() {
    const petsc::LoggedEvent event(factor_event_);
    constexpr double least_shift = 1e-13;
    constexpr double growth = 10;
    // The last shift is a good guess, if one is needed again.
    const double guess = std::max(least_shift, std::exchange(shift_, 0) / (growth * growth));
    while (!(is_factorised_ = try_to_factorise()) && shift_ < 1) shift_ = std::max(guess, growth * shift_);
  }

  void solve(Vec load, Vec solution) {
    const petsc::LoggedEvent event(solve_event_);
    // Newton's method then fails, and takes a shorter step.
    if (!is_factorised_) return petsc::check(VecSetInf(solution));
    const petsc::ReadView loads(load);
    const petsc::WriteView result(solution);
    values_.assign(interior_.size() + touched_.size(), 0);
    for (std::size_t place = 0; place < interior_.size(); ++place)
      values_[place] = loads[interior_[place] - first_];
    factor_->solve_forward(values_);
    if (!interface_.empty()) {
      std::vector<double> shared(interface_.size());
      for_each_owned_on_interface([&](int place, PetscInt row) { shared[place] = loads[row - first_]; });
      const auto touching = std::span(values_).subspan(interior_.size());
      for (std::size_t one = 0; one < touched_.size(); ++one) shared[touched_[one]] += touching[one];
      petsc::reduce(comm_, shared);
      interface_factor_->solve_forward(shared);
      interface_factor_->solve_backward(shared);
      for (std::size_t one = 0; one < touched_.size(); ++one) touching[one] = shared[touched_[one]];
      for_each_owned_on_interface([&](int place, PetscInt row) { result[row - first_] = shared[place]; });
    }
    factor_->solve_backward(values_);
    for (std::size_t place = 0; place < interior_.size(); ++place)
      result[interior_[place] - first_] = values_[place];
  }

 private:
  /// The place of a row on the interface, or -1.
  int place_on_interface(PetscInt row) const {
    const auto found = std::ranges::lower_bound(interface_, row);
    return found != interface_.end() && *found == row ? static_cast<int>(found - interface_.begin()) : -1;
  }
  /// The place of an owned row in the interior, or -1.
  int place_inside(PetscInt row) const { return row >= first_ && row < end_ ? places_[row - first_] : -1; }

  template <class Visit>
  void for_each_owned_on_interface(const Visit& visit) const {
    for (auto row = std::ranges::lower_bound(interface_, first_); row != interface_.end() && *row < end_;
         ++row)
      visit(static_cast<int>(row - interface_.begin()), *row);
  }

  void number(const std::vector<PetscInt>& interior) {
    interior_ = interior;
    places_.assign(end_ - first_, -1);
    for (int place = 0; const PetscInt row : interior) places_[row - first_] = place++;
    touched_.clear();
    for (const PetscInt row : interior)
      for_each_entry(matrix_, row, [&](PetscInt column, double /*value*/) {
        if (place_inside(column) < 0) touched_.push_back(place_on_interface(column));
      });
    std::ranges::sort(touched_);
    touched_.erase(std::unique(touched_.begin(), touched_.end()), touched_.end());
  }

  LowerTriangle interior_columns(bool with_interface, double shift) const {
    LowerTriangle lower;
    const auto count = static_cast<int>(interior_.size());
    for (int own = 0; own < count; ++own) {
      for_each_entry(matrix_, interior_[own], [&](PetscInt column, double value) {
        const int place = place_inside(column);
        if (place >= own) lower.add(place, place == own ? value + shift * std::abs(value) : value);
        if (place < 0 && with_interface)
          lower.add(count + static_cast<int>(std::ranges::lower_bound(touched_, place_on_interface(column)) -
                                             touched_.begin()),
                    value);
      });
      lower.end_column();
    }
    return lower;
  }

  bool try_to_factorise() {
    const std::size_t size = interface_.size();
    std::vector<double> schur(size * size);
    double bound = 0;
    for_each_owned_on_interface([&](int place, PetscInt row) {
      double sum = 0;
      for_each_entry(matrix_, row, [&](PetscInt column, double value) {
        if (column == row) value += shift_ * std::abs(value);
        if (const int other = place_on_interface(column); other >= place) schur[place * size + other] = value;
        sum += std::abs(value);
      });
      bound = std::max(bound, sum);
    });
    // The substructure lacks the interface's own block. A diagonal that exceeds it stands in, and is taken
    // off again.
    const double stand_in = 2 * petsc::reduced(comm_, bound, MPI_MAX);
    LowerTriangle lower = interior_columns(true, shift_);
    for (std::size_t one = 0; one < touched_.size(); ++one) {
      lower.add(lower.size(), stand_in);
      lower.end_column();
    }
    // A rank with no interior still takes part, with a row that is tied to nothing.
    if (interior_.empty()) lower = {{0, 1}, {0}, {1}};
    if (!factor_) factor_.emplace(lower, static_cast<int>(interior_.size()));
    if (petsc::reduced(comm_, factor_->factorise(lower) ? 0 : 1) > 0) return false;
    if (size == 0) return true;

    const std::vector<double> part = factor_->schur_complement();
    for (std::size_t one = 0; one < touched_.size(); ++one)
      for (std::size_t other = one; other < touched_.size(); ++other)
        schur[touched_[one] * size + touched_[other]] +=
            part[one * touched_.size() + other] - (one == other ? stand_in : 0);
    petsc::reduce(comm_, schur);
    LowerTriangle dense;
    for (std::size_t one = 0; one < size; ++one) {
      for (std::size_t other = one; other < size; ++other)
        dense.add(static_cast<int>(other), schur[one * size + other]);
      dense.end_column();
    }
    if (!interface_factor_) interface_factor_.emplace(dense, dense.size());
    return petsc::reduced(comm_, interface_factor_->factorise(dense) ? 0 : 1) == 0;
  }

  Mat matrix_;
  MPI_Comm comm_;
  PetscInt first_ = 0;  ///< of this rank's rows
  PetscInt end_ = 0;
  std::vector<PetscInt> interface_;  ///< the rows of all ranks, ascending
  std::vector<PetscInt> interior_;   ///< in the factor's order
  std::vector<int> places_;          ///< for each owned row
  std::vector<int> touched_;         ///< places on the interface, ascending
  std::optional<CholeskyFactor> factor_;
  std::optional<CholeskyFactor> interface_factor_;
  std::vector<double> values_;
  bool is_factorised_ = false;
  double shift_ = 0;  ///< as a share of each diagonal entry
  PetscLogEvent factor_event_ = petsc::event_named("SubstructFactor", PC_CLASSID);
  PetscLogEvent solve_event_ = petsc::event_named("SubstructSolve", PC_CLASSID);
};

Substructures& substructures_of(PC pc) {
  Substructures* context = nullptr;
  petsc::check(PCShellGetContext(pc, &context));
  return *context;
}

}  // namespace

void solve_by_substructures(PC pc) {
  Mat matrix = nullptr;
  petsc::check(PCGetOperators(pc, nullptr, &matrix));
  petsc::check(PCSetType(pc, PCSHELL));
  petsc::check(PCShellSetName(pc, "Cholesky factor by substructures"));
  petsc::check(PCShellSetContext(pc, new Substructures(matrix)));
  petsc::check(PCShellSetDestroy(
      pc, [](PC self) { return petsc::callback([&] { delete &substructures_of(self); }); }));
  petsc::check(PCShellSetSetUp(
      pc, [](PC self) { return petsc::callback([&] { substructures_of(self).factorise(); }); }));
  petsc::check(PCShellSetApply(pc, [](PC self, Vec load, Vec solution) {
    return petsc::callback([&] { substructures_of(self).solve(load, solution); });
  }));
}

}  // namespace smaphase
