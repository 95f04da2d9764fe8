#pragma once

#include "smaphase/discretization/assembly.hpp"
#include "smaphase/petsc/shell.hpp"
#include "smaphase/solver/hierarchy.hpp"

namespace smaphase {

/// A V-cycle for K + mass_factor M, where K is the stiffness of a uniform modulus. It stands for the
/// displacement block through the whole run. Every call is collective.
///
/// Levels are matrix-free. Coarsening keeps cells near cubes and stops at the specimen's thickness, since
/// flatter cells lock in bending; the last level is solved directly.
class ElasticMultigrid {
 public:
  explicit ElasticMultigrid(const System& system);

  /// ρ shift² over the modulus.
  void set_mass_factor(double mass_factor);
  /// Both work on the displacement part of the system's scaled vectors.
  void solve(Vec residual, Vec correction);
  void multiply(Vec displacement, Vec force);

  /// The finest operator, in SI over the modulus; `scale()` turns it into the system's block.
  Elasticity finest() const { return elasticity(0); }
  double scale() const { return scale_; }

 private:
  struct Level {
    Planes free;
    Planes inverse_diagonal;  ///< zero where the solution stays zero, and on ghosts
    Planes solution;
    Planes load;
    Planes residual;
    std::vector<double> steps;
  };

  Elasticity elasticity(int level) const;
  void invert_diagonal(int level);
  double largest_eigenvalue(int level);
  void smooth(int level, double step);
  void find_residual(int level);
  void cycle(int level);
  void solve_coarsest();

  const System& system_;
  Hierarchy hierarchy_;
  std::vector<Level> levels_;
  double scale_;
  double mass_factor_ = 0;
  std::vector<std::ptrdiff_t> fixed_entries_;
  petsc::OwnedMat coarsest_matrix_;
  petsc::OwnedPC coarsest_solver_;
  petsc::OwnedVec coarsest_load_;
  petsc::OwnedVec coarsest_solution_;
};

}  // namespace smaphase
