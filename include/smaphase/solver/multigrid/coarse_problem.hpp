#pragma once

#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {

/// The last level of the elastic multigrid, which is solved directly. The supports need not lie on its nodes,
/// so stiff springs tie it to them where they are, as a penalty for the Dirichlet conditions. Each rigid
/// plate adds its free motions as unknowns, through their Schur complement. Every call is collective on the
/// system's ranks.
class CoarseProblem {
 public:
  /// `is_finest` says that Elasticity::free already holds the supports.
  CoarseProblem(const System& system, const Elasticity& elasticity, bool is_finest);

  /// After a change of the stiffness. `plates` says how they stand; it may be empty if they have not moved.
  void update(const Elasticity& elasticity, const std::vector<PlatePoint>& plates);

  /// `plates` goes in as their loads, on the scale of the finest level, and comes out as their motions.
  void solve(const Planes& load, Planes& solution, std::vector<Rigid>& plates);

 private:
  /// The springs in one cell, for each axis between each pair of corners.
  struct Springs {
    Index cell;
    int plate;  ///< -1 for ground
    std::array<std::array<double, 64>, 3> stiffness;
  };

  /// One of a plate's motions, and what it does with everything else at rest.
  struct Motion {
    int plate;
    int place;
    petsc::OwnedVec response;
  };

  void find_springs(bool is_finest);
  void add_springs(const Springs& springs, Mat matrix) const;
  void prepare();
  void solve_held(Vec load, Vec solution) const;
  void move_plates(std::vector<Rigid>& plates);
  petsc::OwnedVec rigid_motion(int plate, const Rigid& motion) const;
  Rigid free_part(int plate, const Rigid& motion) const;

  const System& system_;
  const Lattice& lattice_;
  const Planes* displacement_ = nullptr;
  std::vector<Pose<double>> poses_;
  std::vector<Springs> springs_;
  petsc::OwnedMat matrix_;
  std::vector<petsc::OwnedMat> ties_;  ///< the springs of each plate
  petsc::OwnedPC solver_;
  petsc::OwnedVec load_;
  petsc::OwnedVec solution_;
  std::vector<Motion> motions_;
  petsc::OwnedMat schur_;  ///< factorised
  bool is_prepared_ = false;
};

}  // namespace smaphase
