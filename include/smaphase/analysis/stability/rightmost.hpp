#pragma once

#include <functional>
#include <limits>

#include "smaphase/analysis/stability/invariant_subspace.hpp"
#include "smaphase/analysis/stability/linearisation.hpp"

namespace smaphase {

struct RightmostRequest {
  int count = 1;                                            ///< a conjugate pair counts twice
  double above = -std::numeric_limits<double>::infinity();  ///< real parts up to this are not wanted
  std::function<bool(const Eigenpair&)> is_unwanted;        ///< optional, collective
};

/// Collective. The wanted eigenpairs with the largest real parts, in descending order; fewer than `count`
/// only if there are no more. Throws SolverError if they do not converge within -eps_max_it restarts in all.
///
/// Shift-and-invert finds what is nearest, so the shift starts to the right of the whole spectrum and closes
/// in on its edge, which also spreads a cluster there. What converges is deflated, and the shift moves on.
std::vector<Eigenpair> rightmost_eigenpairs(const Pencil& pencil, const RightmostRequest& request);

}  // namespace smaphase
