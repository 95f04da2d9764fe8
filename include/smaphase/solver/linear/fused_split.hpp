#pragma once

#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/linear/cell_preconditioner.hpp"
#include "smaphase/solver/multigrid/elastic_multigrid.hpp"

namespace smaphase {

/// The multiplicative field split with its default solvers, applied in planes from end to end. It gives what
/// PCFIELDSPLIT would, without its vectors for each split and the copies between them.
class FusedSplit {
 public:
  FusedSplit(Equations& equations, ElasticMultigrid& elastic, CellPreconditioner& cells);
  FusedSplit(const FusedSplit&) = delete;
  FusedSplit& operator=(const FusedSplit&) = delete;

  /// The two may be one vector.
  void apply(Vec residual, Vec correction);
  /// The same for the Jacobian's product with `direction`.
  void apply_to_product(Vec direction, Vec correction);

 private:
  void solve_term_splits(Planes& planes);

  const Planes& solve_displacement();
  void find_cell_rows(const CellRows& rows, const Planes& moved, bool holds_direction);
  void solve_splits(Planes& planes, bool holds_direction, Vec correction);

  Equations& equations_;
  const System& system_;
  ElasticMultigrid& elastic_;
  CellPreconditioner& cells_;
  bool has_only_cell_terms_;
  std::vector<Split> splits_;  ///< of the terms
  petsc::OwnedVec split_rows_;
  petsc::OwnedVec split_solution_;
  PetscLogEvent force_rows_ = petsc::event_named("SplitForceRows", PC_CLASSID);
  PetscLogEvent elastic_cycle_ = petsc::event_named("SplitElastic", PC_CLASSID);
  PetscLogEvent cell_rows_ = petsc::event_named("SplitCellRows", PC_CLASSID);
  PetscLogEvent diffusion_cycles_ = petsc::event_named("SplitDiffusion", PC_CLASSID);
};

}  // namespace smaphase
