#pragma once

#include <memory>

#include "smaphase/discretization/problem.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

class System {
 public:
  /// Collective. Throws InputError when the grid cannot be split over the ranks, or the shape is not
  /// one specimen that reaches both ends.
  System(MPI_Comm comm, Problem problem);

  MPI_Comm comm() const;
  const Problem& problem() const;
  double solid_volume() const;
};

}  // namespace smaphase
