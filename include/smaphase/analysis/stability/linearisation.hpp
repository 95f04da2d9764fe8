#pragma once

#include "smaphase/discretization/equations.hpp"

namespace smaphase {

/// A v = λ B v, in the scaled unknowns. Rows of B that are zero are constraints.
struct Pencil {
  petsc::OwnedMat a;
  petsc::OwnedMat b;
  PetscInt finite = 0;      ///< how many eigenvalues it has
  PetscInt nodal = 0;       ///< how many of those inertia adds
  double fastest_rate = 0;  ///< of any one cell, in 1/s; about the largest growth rate there can be
};

/// The equations F(t, x, ẋ) = 0 to first order about a state that may be in motion. All is collective.
class Linearisation {
 public:
  /// Finds the rates from the equations and the load's slope just before `time`. Throws SolverError if
  /// there are none.
  Linearisation(const System& system, double time, Vec state);

  /// A = −∂F/∂x and B = ∂F/∂ẋ. A zero row of A is a conserved quantity and adds only an eigenvalue 0, so it
  /// is replaced by the constraint that the quantity is undisturbed; no other eigenvalue moves. The internal
  /// tensor's rows become constraints too: all of them with `internal_follows`, and otherwise those of cells
  /// where it has almost stopped at its threshold. In a law with unknowns of its own, `internal_follows`
  /// constrains those unknowns instead.
  Pencil pencil(bool internal_follows) const;

  /// The largest |φ̇|.
  double fastest_transformation() const;
  /// A rate that changes nothing by more than a tenth over the whole programme; 0 if there is none.
  double idle_rate() const { return idle_rate_; }

 private:
  void assemble(Vec state);
  void find_rates(double time, Vec state);
  bool has_stalled(PetscInt internal_row, double capacity) const;

  const System& system_;
  double idle_rate_;
  Equations equations_;
  petsc::OwnedVec differential_;  ///< 1 in rows that govern a rate, 0 in algebraic ones
  petsc::OwnedVec rate_;
  petsc::OwnedMat by_state_;  ///< ∂F/∂x
  petsc::OwnedMat by_rate_;   ///< ∂F/∂ẋ
};

}  // namespace smaphase
