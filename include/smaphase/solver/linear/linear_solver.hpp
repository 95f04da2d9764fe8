#pragma once

#include "smaphase/solver/linear/cell_preconditioner.hpp"
#include "smaphase/solver/linear/fused_split.hpp"
#include "smaphase/solver/multigrid/elastic_multigrid.hpp"

namespace smaphase {

/// The Jacobian as PETSc sees it, and the default way to invert it: GMRES with a multiplicative field
/// split (block Gauss-Seidel) into `u`, `cells` and those of the terms, such as `potential`. It is
/// matrix-free, unless the options ask for a solver that needs entries, or there is only one cell. Every call
/// is collective.
class LinearSolver {
 public:
  explicit LinearSolver(Equations& equations);
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;

  Mat jacobian() const { return jacobian_; }
  /// Sets the defaults; apply the user's options afterwards.
  void configure(KSP ksp);
  void linearize(Vec state, Vec rate, double shift) { linearize(state, rate, shift, nullptr, nullptr); }
  /// With Equations::predict_stress(), unless `from` is null.
  void linearize(Vec state, Vec rate, double shift, Vec from, Vec to);

  /// The displacement's entries in the system's vectors, and a preconditioner for their block.
  IS displacement_entries() const { return displacement_; }
  ElasticMultigrid& elastic();
  /// The same, or a factor of the consistent tangent where that pays.
  ElasticMultigrid& displacement_solver() { return condensed_ ? *condensed_ : elastic(); }
  /// The entries of the law's unknowns, and a preconditioner for their block.
  IS cell_entries() const { return cells_; }
  CellPreconditioner& cell_solver();
  /// Linearises the equations and cell_solver(), but spares displacement_solver() an update.
  void linearize_cells(Vec state, Vec rate, double shift);
  /// Brings elastic() up to date with equations that were linearised without linearize().
  void follow_equations();
  /// Call with each state that is in balance, before the next solve.
  void settle(Vec state);
  /// Makes displacement_solver() definite until then, by leaving the geometric stiffness out.
  void forget_stress();

 private:
  void create_shell_jacobian();
  void configure_field_split(PC pc);
  void define_splits();
  void create_elastic_block();
  bool update_mass(double shift);
  void update_elastic_block();

  Equations& equations_;
  const System& system_;
  bool is_assembled_;
  bool is_elastic_block_assembled_ = false;
  PC field_split_ = nullptr;
  double mass_shift_ = 0;
  petsc::OwnedIS displacement_;
  petsc::OwnedIS cells_;
  std::vector<Split> term_splits_;
  std::vector<petsc::OwnedIS> term_entries_;
  std::optional<ElasticMultigrid> elastic_;
  std::optional<ElasticMultigrid> condensed_;
  std::optional<CellPreconditioner> local_;
  std::optional<FusedSplit> fused_;
  petsc::OwnedMat jacobian_;
  petsc::OwnedMat elastic_block_;
};

}  // namespace smaphase
