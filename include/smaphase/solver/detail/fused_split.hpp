#pragma once

#include "smaphase/petsc/detail/internals.hpp"
#include "smaphase/petsc/detail/log_event.hpp"
#include "smaphase/solver/cell_preconditioner.hpp"
#include "smaphase/solver/elastic_multigrid.hpp"

namespace smaphase::detail {

/// The multiplicative field split with its default solvers, applied in planes from end to end. It gives what
/// PCFIELDSPLIT would, without its vectors for each split and the copies between them.
class FusedSplit {
 public:
  FusedSplit(Equations& equations, ElasticMultigrid& elastic, CellPreconditioner& cells);
  FusedSplit(const FusedSplit&) = delete;
  FusedSplit& operator=(const FusedSplit&) = delete;

  const petsc::detail::Shortcut& shortcut() const { return shortcut_; }

 private:
  /// The two may be one vector.
  void apply(Vec residual, Vec correction);
  void apply_to_product(Vec direction, Vec correction);
  void solve_potential(Planes& planes);
  const Planes& solve_displacement();
  void find_cell_rows(const CellRows& rows, const Planes& moved, bool holds_direction);
  void solve_splits(Planes& planes, bool holds_direction, Vec correction);

  Equations& equations_;
  const System& system_;
  ElasticMultigrid& elastic_;
  CellPreconditioner& cells_;
  bool has_only_cell_terms_;
  petsc::OwnedVec currents_;
  petsc::OwnedVec potential_;
  petsc::detail::Shortcut shortcut_;
  PetscLogEvent force_rows_ = petsc::detail::event_named("SplitForceRows", PC_CLASSID);
  PetscLogEvent elastic_cycle_ = petsc::detail::event_named("SplitElastic", PC_CLASSID);
  PetscLogEvent cell_rows_ = petsc::detail::event_named("SplitCellRows", PC_CLASSID);
  PetscLogEvent diffusion_cycles_ = petsc::detail::event_named("SplitDiffusion", PC_CLASSID);
};

}  // namespace smaphase::detail
