#include "smaphase/analysis/stability/linearisation.hpp"

#include <cmath>
#include <numeric>

#include "smaphase/analysis/stability/eigensolver.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

petsc::OwnedVec differential_rows(const System& system) {
  const Unknowns& unknowns = system.unknowns();
  const Lattice& lattice = system.lattice();
  auto flags = system.create_vector();
  const petsc::WriteView values(flags);
  lattice.for_each_node([&](const Index& node) {
    const auto at = lattice.offset(node);
    double* rows = &values[system.entry_of(node)];
    for (int axis = 0; axis < unknowns.phi - unknowns.velocity; ++axis)
      rows[axis] = rows[unknowns.velocity + axis] =
          system.supports().plate_at(node) < 0 ? system.free()[axis][at] : 0;
    for (const auto& field : unknowns.fields)
      if (field.first >= unknowns.phi && field.kind != FieldKind::algebraic)
        std::fill_n(rows + field.first, field.size, system.geometry().solid[0][at]);
  });
  return flags;
}

/// With inertia, flags the rigid plates' rows as differential. They mix constraints with the plate's balance,
/// so they are algebraic when the rates are found, but the plate's mass belongs in the eigenproblem.
void let_plates_evolve(const System& system, Vec flags) {
  if (!system.problem().inertia) return;
  const petsc::WriteView values(flags);
  for (const auto& plate : system.supports().plates())
    for (const auto& node : system.supports().patches()[plate.patch].nodes)
      std::fill_n(&values[system.entry_of(node.index)], system.unknowns().cell_begin, 1);
}

petsc::OwnedVec complement_of(Vec flags) {
  auto others = petsc::copy_of(flags);
  petsc::check(VecScale(others, -1));
  petsc::check(VecShift(others, 1));
  return others;
}

petsc::OwnedMat rows_of(Mat matrix, Vec flags) {
  petsc::OwnedMat rows;
  petsc::check(MatDuplicate(matrix, MAT_COPY_VALUES, rows.out()));
  petsc::check(MatDiagonalScale(rows, flags, nullptr));
  return rows;
}

/// The flagged rows of one matrix, and the other rows of another with the same pattern.
petsc::OwnedMat interleaved(Vec flags, Mat flagged, Mat otherwise) {
  auto matrix = rows_of(flagged, flags);
  petsc::check(MatAXPY(matrix, 1, rows_of(otherwise, complement_of(flags)), SAME_NONZERO_PATTERN));
  return matrix;
}

/// A second time on the linear segment of the programmes that ends at `time` (or starts there, at time 0).
double time_on_same_ramp(const Problem& problem, double time) {
  double before = 0;
  double first = 1;
  for (const auto* programme : problem.programmes())
    for (const double knot : programme->times()) {
      if (knot < time * (1 - 1e-12)) before = std::max(before, knot);
      if (knot > 0) first = std::min(first, knot);
    }
  return time > 0 ? before : first;
}

double idle_rate_of(const Problem& problem, double time) {
  const double duration = std::max(time, problem.end_time());
  return duration > 0 ? 0.1 / duration : 0;
}

double largest_of(Vec vector) {
  double norm = 0;
  petsc::check(VecNorm(vector, NORM_INFINITY, &norm));
  return norm;
}

struct RowSums {
  double all = 0;
  double cells = 0;  ///< over the columns of the cells' unknowns
};

RowSums absolute_sums(Mat matrix, PetscInt row, const Unknowns& unknowns) {
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;
  RowSums sums;
  petsc::check(MatGetRow(matrix, row, &count, &columns, &values));
  for (PetscInt entry = 0; entry < count; ++entry) {
    sums.all += std::abs(values[entry]);
    if (columns[entry] % unknowns.count >= unknowns.phi) sums.cells += std::abs(values[entry]);
  }
  petsc::check(MatRestoreRow(matrix, row, &count, &columns, &values));
  return sums;
}

}  // namespace

Linearisation::Linearisation(const System& system, double time, Vec state)
    : system_(system),
      idle_rate_(idle_rate_of(system.problem(), time)),
      equations_(system),
      differential_(differential_rows(system)),
      rate_(system.create_vector()) {
  equations_.set_time(time);
  equations_.hold_softening();
  equations_.linearize(state, rate_, 0);
  by_state_ = create_jacobian_matrix(equations_);
  petsc::check(MatDuplicate(by_state_, MAT_DO_NOT_COPY_VALUES, by_rate_.out()));
  assemble(state);
  find_rates(time, state);
  assemble(state);
}

void Linearisation::assemble(Vec state) {
  // The Jacobian is affine in the shift; a large one loses no digits in the difference.
  constexpr double shift = 0x1p40;
  equations_.linearize(state, rate_, 0);
  assemble_jacobian(equations_, by_state_);
  equations_.linearize(state, rate_, shift);
  assemble_jacobian(equations_, by_rate_);
  petsc::check(MatAXPY(by_rate_, -1, by_state_, SAME_NONZERO_PATTERN));
  petsc::check(MatScale(by_rate_, 1 / shift));
}

/// Solves F = 0 in the differential rows and dF/dt = 0 in the algebraic ones. Only φ̇ enters nonlinearly,
/// and its own rows give it at once, so one factorisation serves.
void Linearisation::find_rates(double time, Vec state) {
  constexpr int most_iterations = 10;
  const auto algebraic = complement_of(differential_);
  const auto rows = system_.create_vector();
  const auto drift = system_.create_vector();
  const auto update = system_.create_vector();
  const double other_time = time_on_same_ramp(system_.problem(), time);
  equations_.residual(time, state, rate_, rows);
  equations_.residual(other_time, state, rate_, drift);
  petsc::check(VecAXPBY(drift, 1 / (time - other_time), -1 / (time - other_time), rows));

  const auto matrix = interleaved(differential_, by_rate_, by_state_);
  petsc::OwnedKSP ksp;
  petsc::check(KSPCreate(system_.comm(), ksp.out()));
  petsc::check(KSPSetOptionsPrefix(ksp, "st_"));
  petsc::check(KSPSetOperators(ksp, matrix, matrix));
  use_factorisation(ksp, PCLU);
  petsc::check(KSPSetFromOptions(ksp));
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    equations_.residual(time, state, rate_, rows);
    petsc::check(VecPointwiseMult(rows, rows, differential_));
    petsc::check(MatMultAdd(by_state_, rate_, drift, update));
    petsc::check(VecPointwiseMult(update, update, algebraic));
    petsc::check(VecAXPY(rows, 1, update));
    petsc::check(KSPSolve(ksp, rows, update));
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    petsc::check(KSPGetConvergedReason(ksp, &reason));
    if (reason < 0) break;
    petsc::check(VecAXPY(rate_, -1, update));
    if (iteration > 0 && largest_of(update) <= 1e-6 * largest_of(rate_) + 1e-12) return;
  }
  throw SolverError(
      "the rates at the final state could not be found: the matrix is singular, or its factors do not fit in "
      "memory");
}

/// Whether a cell's internal tensor has almost stopped at its threshold. There it relaxes quickly along the
/// threshold's normal and hardly at all across it, which gives nearly neutral modes. The sum of those slow
/// rates is estimated as the second invariant of its Jacobian block over the first.
bool Linearisation::has_stalled(PetscInt internal_row, double capacity) const {
  const int size = system_.unknowns().own - system_.unknowns().internal;
  std::array<PetscInt, 6> rows{};
  std::iota(rows.begin(), rows.end(), internal_row);
  std::array<double, 36> block{};
  petsc::check(MatGetValues(by_state_, size, rows.data(), size, rows.data(), block.data()));
  double trace = 0;
  double trace_of_square = 0;
  for (int i = 0; i < size; ++i) {
    trace += block[i * size + i];
    for (int j = 0; j < size; ++j) trace_of_square += block[i * size + j] * block[j * size + i];
  }
  return std::abs(trace * trace - trace_of_square) / 2 < size * idle_rate_ * std::abs(trace * capacity);
}

Pencil Linearisation::pencil(bool internal_follows) const {
  const Unknowns& unknowns = system_.unknowns();
  const auto conserved = system_.create_vector();
  const auto evolving = petsc::copy_of(differential_);
  const auto diagonal = system_.create_vector();
  petsc::check(MatGetDiagonal(by_rate_, diagonal));
  PetscInt first = 0;
  petsc::check(MatGetOwnershipRange(by_state_, &first, nullptr));
  double finite = 0;
  double nodal = 0;
  double fastest = 0;
  {
    const petsc::WriteView is_conserved(conserved);
    const petsc::WriteView evolves(evolving);
    const petsc::ReadView capacity(diagonal);
    const bool relaxes = unknowns.field_of(unknowns.internal).rate_time > 0;
    const bool tensor_follows = internal_follows && unknowns.own == unknowns.potential;
    bool is_tied = false;
    for (PetscInt row = 0; row < static_cast<PetscInt>(evolves.size()); ++row) {
      if (evolves[row] == 0) continue;
      const auto field = row % unknowns.count;
      if (field == unknowns.internal)
        is_tied = tensor_follows || (relaxes && has_stalled(first + row, capacity[row]));
      if (field == unknowns.own) is_tied = internal_follows;
      const RowSums sums = absolute_sums(by_state_, first + row, unknowns);
      if (sums.all == 0 || (is_tied && field >= unknowns.internal)) {
        is_conserved[row] = 1;
        evolves[row] = 0;
        continue;
      }
      finite += 1;
      if (field < unknowns.phi)
        nodal += 1;
      else
        fastest = std::max(fastest, sums.cells / std::abs(capacity[row]));
    }
  }
  let_plates_evolve(system_, evolving);
  Pencil pencil{interleaved(conserved, by_rate_, by_state_), rows_of(by_rate_, evolving),
                static_cast<PetscInt>(petsc::reduced(system_.comm(), finite)),
                static_cast<PetscInt>(petsc::reduced(system_.comm(), nodal)),
                petsc::reduced(system_.comm(), fastest, MPI_MAX)};
  petsc::check(MatScale(pencil.a, -1));
  if (pencil.fastest_rate == 0) pencil.fastest_rate = 1;
  return pencil;
}

double Linearisation::fastest_transformation() const {
  double fastest = 0;
  petsc::check(VecStrideNorm(rate_, system_.unknowns().phi, NORM_INFINITY, &fastest));
  return fastest * system_.unknowns().scales[system_.unknowns().phi];
}

}  // namespace smaphase
