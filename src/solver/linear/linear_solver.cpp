#include "smaphase/solver/linear/linear_solver.hpp"

#include <fmt/format.h>

#include <petscdmda.h>

#include <memory>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/linear/compact_gmres.hpp"
#include "smaphase/solver/linear/solver_choice.hpp"
#include "smaphase/solver/multigrid/deformed_levels.hpp"

namespace smaphase {
namespace {

using petsc::chooses;

petsc::OwnedIS entries_of(const System& system, int first, int end) {
  const Lattice& lattice = system.lattice();
  long start = 0;
  const long count = lattice.owned_count();
  MPI_Exscan(&count, &start, 1, MPI_LONG, MPI_SUM, system.comm());
  if (petsc::rank_of(system.comm()) == 0) start = 0;
  std::vector<PetscInt> entries;
  for (auto node = start; node < start + count; ++node)
    for (int field = first; field < end; ++field)
      entries.push_back(static_cast<PetscInt>(node * system.unknowns().count + field));
  petsc::OwnedIS set;
  petsc::check(ISCreateGeneral(system.comm(), static_cast<PetscInt>(entries.size()), entries.data(),
                               PETSC_COPY_VALUES, set.out()));
  return set;
}

PetscInt local_size(IS entries) {
  PetscInt size = 0;
  petsc::check(ISGetLocalSize(entries, &size));
  return size;
}

PetscInt global_size(IS entries) {
  PetscInt size = 0;
  petsc::check(ISGetSize(entries, &size));
  return size;
}

/// A block of a matrix. The default solver never multiplies by one, so its work vectors are made on first
/// use.
class LazyBlock {
 public:
  /// PETSc may free its index sets at once, so the block shares them. No `columns` means all.
  LazyBlock(Mat whole, IS rows, IS columns) : whole_(whole), rows_(shared(rows)), columns_(shared(columns)) {}

  void multiply(Vec x, Vec y) {
    if (columns_ == nullptr) {
      PetscInt first = 0;
      PetscInt end = 0;
      petsc::check(MatGetOwnershipRange(whole_, &first, &end));
      petsc::check(ISCreateStride(PetscObjectComm(rows_.object()), end - first, first, 1, columns_.out()));
    }
    if (block_ == nullptr) petsc::check(MatCreateSubMatrixVirtual(whole_, rows_, columns_, block_.out()));
    petsc::check(MatMult(block_, x, y));
  }

 private:
  static petsc::OwnedIS shared(IS set) {
    petsc::OwnedIS owner;
    petsc::check(PetscObjectReference(reinterpret_cast<PetscObject>(set)));
    *owner.out() = set;
    return owner;
  }

  Mat whole_;
  petsc::OwnedIS rows_;
  petsc::OwnedIS columns_;
  petsc::OwnedMat block_;
};

}  // namespace

LinearSolver::LinearSolver(Equations& equations)
    : equations_(equations),
      system_(equations.system()),
      is_assembled_(wants_assembly(system_)),
      displacement_(entries_of(system_, 0, system_.unknowns().velocity)),
      cells_(entries_of(system_, system_.unknowns().velocity, system_.unknowns().cell_end)),
      term_splits_(equations.terms().splits()) {
  for (const Split& split : term_splits_)
    term_entries_.push_back(entries_of(system_, split.unknown, split.unknown + 1));
  if (is_assembled_)
    jacobian_ = create_jacobian_matrix(equations);
  else
    create_shell_jacobian();

  // After ARKIMEX has reset it, SNES asks the DM for a new matrix.
  petsc::check(DMSetApplicationContext(system_.dm(), static_cast<Mat>(jacobian_)));
  petsc::check(DMDASetGetMatrix(system_.dm(), [](DM dm, Mat* matrix) {
    return petsc::callback([&] {
      petsc::check(DMGetApplicationContext(dm, matrix));
      petsc::check(MatSetDM(*matrix, dm));
      petsc::check(PetscObjectReference(reinterpret_cast<PetscObject>(*matrix)));
    });
  }));
}

ElasticMultigrid& LinearSolver::elastic() {
  if (!elastic_) elastic_.emplace(system_);
  return *elastic_;
}

CellPreconditioner& LinearSolver::cell_solver() {
  if (!local_) local_.emplace(equations_);
  return *local_;
}

void LinearSolver::create_shell_jacobian() {
  const auto size = static_cast<PetscInt>(system_.lattice().owned_count() * system_.unknowns().count);
  jacobian_ =
      petsc::shell_matrix(system_.comm(), size, size, [this](Vec x, Vec y) { equations_.multiply(x, y); });
  petsc::set_blocks(jacobian_, [this, size](IS rows, IS columns) {
    const auto shell = [&](petsc::LinearMap multiply) {
      return petsc::shell_matrix(system_.comm(), local_size(rows),
                                 columns != nullptr ? local_size(columns) : size, std::move(multiply));
    };
    if (rows == cells_ && columns == displacement_)
      return shell([this](Vec x, Vec y) { equations_.multiply_coupling(x, y); });
    // With three splits PETSc asks for whole rows, but they meet only what the earlier splits have found.
    const bool is_whole_row = columns == nullptr || global_size(columns) == system_.lattice().node_count() *
                                                                                system_.unknowns().count;
    const bool is_later_split = is_whole_row && !chooses("-pc_fieldsplit_type", {"multiplicative"});
    if (is_later_split && std::ranges::any_of(term_entries_, [&](IS entries) { return entries == rows; }))
      return shell([](Vec /*x*/, Vec y) { petsc::check(VecSet(y, 0)); });
    if (rows == cells_ && is_later_split) {
      const auto moved = std::make_shared<petsc::OwnedVec>();
      petsc::check(MatCreateVecs(elastic_block_, moved->out(), nullptr));
      return shell([this, moved](Vec x, Vec y) {
        petsc::check(VecISCopy(x, displacement_, SCATTER_REVERSE, *moved));
        equations_.multiply_coupling(*moved, y);
      });
    }
    return shell([block = std::make_shared<LazyBlock>(jacobian_, rows, columns)](Vec x, Vec y) {
      block->multiply(x, y);
    });
  });
}

void LinearSolver::configure(KSP ksp) {
  register_compact_gmres();
  PC pc = petsc::pc_of(ksp);
  const auto chosen = petsc::option_text("-pc_type");
  if (!chosen && is_assembled_ && is_single_cell(system_)) {
    petsc::check(KSPSetType(ksp, KSPPREONLY));
    petsc::check(PCSetType(pc, PCLU));
    return;
  }
  choose_krylov_method(system_, ksp);
  if (chosen.value_or(PCFIELDSPLIT) == PCFIELDSPLIT) configure_field_split(pc);
}

void LinearSolver::configure_field_split(PC pc) {
  if (!term_splits_.empty() && petsc::option_text("-pc_fieldsplit_type") == "schur")
    throw InputError(fmt::format("-pc_fieldsplit_type schur: it takes two splits, but the {} is a third",
                                 term_splits_[0].name));
  if (uses_own_cycle(system_) && is_worth_condensing(system_)) condensed_.emplace(system_, true);

  create_elastic_block();
  local_.emplace(equations_);
  if (!is_assembled_ && suits_fused_split(system_)) {
    fused_.emplace(equations_, displacement_solver(), *local_);
    return petsc::set_shell(
        pc, "multiplicative fieldsplit of u and cells, fused", [this](Vec x, Vec y) { fused_->apply(x, y); },
        [this](Vec x, Vec y) { fused_->apply_to_product(x, y); });
  }

  petsc::check(PCSetType(pc, PCFIELDSPLIT));
  petsc::check(PCFieldSplitSetType(pc, PC_COMPOSITE_MULTIPLICATIVE));
  field_split_ = pc;
  define_splits();
}

/// Also called before each solve: ARKIMEX resets the whole solver when it restarts, and the splits go with
/// it.
void LinearSolver::define_splits() {
  PC pc = field_split_;
  IS existing = nullptr;
  petsc::check(PCFieldSplitGetIS(pc, "u", &existing));
  if (existing != nullptr) return;
  // A Schur complement hides its inner solvers until it is set up.
  PCCompositeType type = PC_COMPOSITE_MULTIPLICATIVE;
  petsc::check(PCFieldSplitGetType(pc, &type));
  petsc::check(PCFieldSplitSetType(pc, PC_COMPOSITE_MULTIPLICATIVE));
  petsc::check(PCFieldSplitSetIS(pc, "u", displacement_));
  petsc::check(PCFieldSplitSetIS(pc, "cells", cells_));
  for (std::size_t split = 0; split < term_splits_.size(); ++split)
    petsc::check(PCFieldSplitSetIS(pc, term_splits_[split].name, term_entries_[split]));
  KSP* splits = nullptr;
  PetscInt count = 0;
  petsc::check(PCFieldSplitGetSubKSP(pc, &count, &splits));
  const std::vector solvers(splits, splits + count);
  petsc::check(PetscFree(splits));
  petsc::set_shell(petsc::pc_of(solvers[0]), "geometric multigrid on elasticity",
                   [this](Vec x, Vec y) { displacement_solver().solve(x, y); });
  petsc::set_shell(petsc::pc_of(solvers[1]), "local elimination, then multigrid on phi and theta",
                   [this](Vec x, Vec y) { local_->solve(x, y); });
  for (std::size_t split = 0; split < term_splits_.size(); ++split)
    petsc::set_shell(petsc::pc_of(solvers[2 + split]), term_splits_[split].description,
                     term_splits_[split].solve);
  set_displacement_defaults(system_, solvers[0]);

  for (KSP solver : solvers) petsc::check(KSPSetFromOptions(solver));
  petsc::check(PCFieldSplitSetType(pc, type));
}

/// The u split sees a matrix that seldom changes, so whatever solves it is seldom set up.
void LinearSolver::create_elastic_block() {
  is_elastic_block_assembled_ = !uses_own_cycle(system_);
  if (is_elastic_block_assembled_) {
    elastic_block_ = create_elasticity_matrix(elastic().finest());
    petsc::check(MatScale(elastic_block_, elastic().scale()));
    attach_rigid_motions(system_.lattice(), elastic_block_);
  } else {
    elastic_block_ = petsc::shell_matrix(system_.comm(), local_size(displacement_), local_size(displacement_),
                                         [this](Vec x, Vec y) { elastic().multiply(x, y); });
  }
  // PETSc would mistake it for the Schur complement's preconditioner.
  if (petsc::option_text("-pc_fieldsplit_type") == "schur") return;
  petsc::check(PetscObjectCompose(displacement_.object(), "pmat", elastic_block_.object()));
}

void LinearSolver::linearize_cells(Vec state, Vec rate, double shift) {
  equations_.linearize(state, rate, shift);
  if (local_) local_->invalidate();
  // A solver that the options have chosen leaves ours unused, and so behind.
  if (local_ && elastic_block_ == nullptr) follow_equations();
}

void LinearSolver::linearize(Vec state, Vec rate, double shift, Vec from, Vec to) {
  linearize_cells(state, rate, shift);
  if (from != nullptr) equations_.predict_stress(from, to);
  if (field_split_ != nullptr) define_splits();
  if (elastic_block_ != nullptr) {
    const bool has_new_mass = system_.problem().inertia && update_mass(shift);
    if (displacement_solver().follow(equations_) || has_new_mass) update_elastic_block();
  }
  if (is_assembled_)
    assemble_jacobian(equations_, jacobian_);
  else
    petsc::finish_assembly(jacobian_);
}

/// Eliminating the velocity adds ρ shift² M to the displacement block.
bool LinearSolver::update_mass(double shift) {
  constexpr double tolerated_drift = 1.15;
  if (shift <= tolerated_drift * mass_shift_ && mass_shift_ <= tolerated_drift * shift) return false;
  mass_shift_ = shift;
  displacement_solver().set_mass_factor(system_.material().rho * shift * shift /
                                        system_.unknowns().modulus_scale);
  return true;
}

void LinearSolver::follow_equations() {
  if (elastic().follow(equations_)) update_elastic_block();
}

void LinearSolver::settle(Vec state) {
  if (system_.problem().kinematics == Kinematics::small || is_single_cell(system_)) return;
  equations_.linearize(state, state, 0);  // the stress does not depend on the rates
  elastic().settle(equations_);
  if (condensed_) condensed_->settle(equations_);
}

void LinearSolver::forget_stress() {
  settle(system_.create_vector());
  displacement_solver().expire();
}

void LinearSolver::update_elastic_block() {
  if (!is_elastic_block_assembled_) return;
  assemble_elasticity(elastic().finest(), elastic_block_);
  petsc::check(MatScale(elastic_block_, elastic().scale()));
  attach_rigid_motions(system_.lattice(), elastic_block_, elastic().finest().deformation.displacement);
}

}  // namespace smaphase
