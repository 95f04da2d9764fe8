#pragma once

#include "smaphase/discretization/planes.hpp"

namespace smaphase {

/// Exchanges the ghost layer of planes. A DMDA scatter would do it only through a full interlaced copy.
class Halo {
 public:
  explicit Halo(const Lattice& lattice);

  /// Collective. Fills the ghosts of the first `count` planes from their owners.
  void update(Planes& planes, int count) const { exchange(planes, count, false); }
  void update(Planes& planes) const { update(planes, planes.count()); }
  /// Collective. Adds each ghost to its owner.
  void accumulate(Planes& planes) const { exchange(planes, planes.count(), true); }

 private:
  struct Neighbour {
    int rank;
    std::vector<int> shared;  ///< offsets of our nodes that it sees
    std::vector<int> ghosts;  ///< offsets of its nodes that we see
    mutable std::vector<double> outgoing;
    mutable std::vector<double> incoming;
  };

  void exchange(Planes& planes, int count, bool reverse) const;

  MPI_Comm comm_;
  std::vector<Neighbour> neighbours_;
};

}  // namespace smaphase
