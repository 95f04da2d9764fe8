#pragma once

#include "smaphase/solver/linear/linear_solver.hpp"

namespace smaphase {

/// The stiffness that is left once the law's unknowns have followed the displacement over one step: the
/// Schur complement of the Jacobian, wherever the equations were last linearised. A state is stable, in
/// Hill's sense, if no motion has negative curvature in it. Conjugate gradients either converge or find such
/// a motion. Under loads without a potential, only the symmetric part has curvature. All vectors are the
/// system's, and all is collective.
class ConsistentTangent {
 public:
  ConsistentTangent(Equations& equations, LinearSolver& linear);

  /// Whether more than a trace of the stress is compression or shear, under loads that can buckle a specimen.
  bool may_buckle() const;
  /// Looks for a motion with negative curvature, in the response to a random load.
  /// If there is none, `mode` becomes that response, which the softest motions dominate.
  bool find_unstable_mode(Vec mode);
  /// The curvature along `motion` over what it would be without the stress: 0 at a buckling load, and 1 or
  /// more far from one. The equations must be linearised anew afterwards.
  double margin_along(Vec motion);
  /// Newton's update for `residual`, cut short by Steihaug's method so that no displacement gradient changes
  /// by more than `radius`. Returns whether it met negative curvature, and followed that to the limit.
  bool find_update(Vec residual, double radius, Vec update);
  /// The largest displacement gradient of a motion.
  double size_of(Vec motion);

 private:
  bool iterate(double tolerance, double radius, Vec solution);
  void precondition(Vec result);
  void solve_cells(double factor, Vec result);

  Equations& equations_;
  LinearSolver& linear_;
  const System& system_;
  petsc::OwnedVec rows_;
  petsc::OwnedVec direction_;
  petsc::OwnedVec product_;
  std::array<petsc::OwnedVec, 2> of_displacement_;
  std::array<petsc::OwnedVec, 2> of_cells_;
};

}  // namespace smaphase
