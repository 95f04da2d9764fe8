#pragma once

#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/solver/multigrid/coarse_problem.hpp"
#include "smaphase/solver/multigrid/deformed_levels.hpp"
#include "smaphase/solver/multigrid/hierarchy.hpp"

namespace smaphase {

/// A V-cycle for K + mass_factor M, where K is the stiffness of a uniform modulus. It stands for the
/// displacement block, and changes only as springs do, or as the specimen turns. Every call is collective.
///
/// It is a geometric multigrid with matrix-free levels and a Chebyshev-Jacobi smoother. Coarsening keeps
/// cells near cubes and stops at the specimen's thickness, since the smoother fails on flatter cells; the
/// last level is solved directly.
///
/// PETSc coarsens a DMDA only where its cell counts halve evenly. PCMG can run over these operators and
/// transfers, but takes twice as long, since each of them must then copy its vectors.
class ElasticMultigrid {
 public:
  /// One that `condenses` has a single level, and factorises the tangent of condense_tangent().
  explicit ElasticMultigrid(const System& system, bool condenses = false);

  /// ρ shift² over the modulus.
  void set_mass_factor(double mass_factor);
  /// Call when `equations` have been linearised anew; rigid plates need it. Returns whether the operator has
  /// changed, which it does only when that is worth its cost.
  bool follow(const Equations& equations);
  /// Call when they have been linearised at a state in balance.
  void settle(const Equations& equations);
  /// Makes the next follow() update the operator.
  void expire() { is_expired_ = true; }
  /// solve(), for a purpose whose iterations say nothing of how stale the operator is.
  void solve_aside(Vec residual, Vec correction) {
    solve(residual, correction);
    --cycles_;
  }
  /// Both work on the displacement part of the system's scaled vectors.
  void solve(Vec residual, Vec correction);
  void multiply(Vec displacement, Vec force);
  /// solve() in planes. The loads are the rows over scale(), and the solution lasts until the next call.
  Planes& loads() { return levels_.front().load; }
  const Planes& solve_loads();

  /// The finest operator, in SI over the modulus; `scale()` turns it into the system's block.
  Elasticity finest() const { return elasticity(0); }
  double scale() const { return scale_; }

 private:
  struct Level {
    Planes free;  ///< 1 where the solution need not stay zero
    Planes tied;  ///< 1 on rigid plates, which the smoother leaves to the last level
    Planes springs;
    Planes inverse_diagonal;  ///< zero where the smoother does nothing, and on ghosts
    Planes solution;
    Planes load;
    Planes residual;
    std::vector<double> steps;
    Planes stiffness = {};  ///< in a part, the smoother's diagonal without mass and springs
    Ties ties = {};
    Planes tie_forces = {};  ///< within a product, if there are ties
  };

  void add_level(int level);
  Elasticity elasticity(int level) const;
  void invert_diagonal(int level);
  double largest_eigenvalue(int level);
  bool follow_springs(double time);
  void update_coarsest();
  /// Of the level's solution, which must have its ghosts. `factors`, with the load, are prefetched for `use`.
  template <class Use>
  void for_each_product(int level, const Use& use, const Planes* factors = nullptr);
  void smooth(int level, double step);
  void smooth_and_update(int level, double step);
  void find_residual(int level);
  void update_ghosts(int level);
  void relax(int level, double step, const Planes& residual, bool is_first);
  void keep_fixed_rows(const Planes& rows, double factor);
  void restore_fixed_rows(Planes& rows) const;
  void cycle(int level);
  void take_plate_loads();
  void place_plates(bool have_moved);

  const System& system_;
  Hierarchy hierarchy_;
  std::vector<Level> levels_;
  bool condenses_;
  Planes tangent_;
  double scale_;
  double mass_factor_ = 0;
  struct Fixed {
    int axis;
    std::ptrdiff_t at;
    double row;
  };
  std::vector<Fixed> fixed_;          ///< the Dirichlet rows, and those of void and padding
  std::vector<double> spring_rates_;  ///< for each condition, as the levels have it
  std::optional<DeformedLevels> deformed_;
  std::unique_ptr<CoarseProblem> coarsest_;
  const Equations* equations_ = nullptr;
  std::vector<Rigid> plates_;        ///< within a cycle, their loads and then their motions
  std::vector<Vector3> deviations_;  ///< of their nodes from those motions
  bool is_expired_ = true;
  int cycles_ = 0;         ///< since the last call of follow()
  int fewest_cycles_ = 0;  ///< between the first two calls after an update
  int wasted_cycles_ = 0;  ///< the sum of the excess over those
};

}  // namespace smaphase
