#pragma once

#include "smaphase/analysis/stability/eigensolver.hpp"
#include "smaphase/discretization/equations.hpp"
#include "smaphase/discretization/field.hpp"

namespace smaphase {

/// The specimen as an elastic structure about a state, with φ, θ and the law's other fields held. Its
/// unknowns are the free displacement components and the free motions of the rigid plates. All is collective.
class Structure {
 public:
  /// K u = ω² M u
  struct Mode {
    double square;  ///< ω², which is negative for a motion that grows
    petsc::OwnedVec vector;
  };

  Structure(const System& system, double time, Vec state);

  PetscInt size() const { return size_; }
  Mat stiffness() const { return stiffness_; }
  bool is_conservative() const {
    return equations_.terms().supports().is_conservative(equations_.point().state);
  }
  Mat mass() const { return mass_; }
  /// The stiffness that the deformed shape would have without stress or load.
  petsc::OwnedMat unstressed_stiffness() const { return reduced_stiffness(false); }

  /// The `count` modes nearest to a ω², or to -eps_target, ascending. Throws SolverError unless all converge.
  std::vector<Mode> modes_near(std::optional<double> target, int count) const;
  /// u, with its largest component 1.
  Field shape_of(Vec vector) const;

 private:
  /// A free motion of a plate; they are the last unknowns of the first rank.
  struct PlateMotion {
    int plate;
    Rigid motion;
  };

  void find_basis();
  petsc::OwnedMat reduced(Mat whole) const;
  petsc::OwnedMat reduced_stiffness(bool is_stressed) const;
  void add_plate_stiffness(Mat reduced) const;

  const System& system_;
  Equations equations_;
  std::vector<PlateMotion> plate_motions_;
  PetscInt first_plate_motion_ = 0;
  PetscInt size_ = 0;
  petsc::OwnedMat basis_;  ///< from its unknowns to the displacement
  petsc::OwnedMat stiffness_;
  petsc::OwnedMat mass_;
};

}  // namespace smaphase
