#pragma once

#include <complex>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// A disturbance that grows or decays as exp(eigenvalue t).
struct Disturbance {
  std::complex<double> eigenvalue;  ///< 1/s
  /// The change of each state field. Of a conjugate pair, the first has the real part of its eigenvector
  /// and the second the imaginary part.
  Fields shape;
  /// The backward error in the whole linearised system. It is above the solver's tolerance where the
  /// internal tensor was made to follow φ in a state that moves.
  double residual;
};

struct Stability {
  std::vector<Disturbance> disturbances;  ///< rightmost first
  double neutral_rate = 0;  ///< vibrations, and modes of a tensor that follows φ, count only above this
  /// With finite kinematics, the multiple of the present stress at which the elastic structure buckles.
  std::optional<double> buckling_factor = {};
  /// The search with inertia failed and was repeated without it, so no growing wave can be listed.
  bool lacks_inertia = false;
  bool lacks_buckling = false;  ///< skipped: a load is not conservative
};

/// Collective. The `count` rightmost eigenvalues of the equations linearised at `state`, or all if there are
/// fewer, without the neutral ones. Throws SolverError unless all converge.
Stability analyse_stability(const System& system, double time, Vec state, int count);

}  // namespace smaphase
