#pragma once

#include <string>

#include "smaphase/core/options.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

namespace smaphase {

/// The estimated peak resident size of a run, libraries included.
struct MemoryNeed {
  double total = 0;
  double on_tightest_node = 0;  ///< the node where it is largest against the limit
  double limit = 0;             ///< of that node
  long nodes = 1;

  bool fits() const { return on_tightest_node <= limit; }
  /// "N x N cells need about ..., on a node whose limit is ...", and what to do.
  std::string description(const Box& box) const;
};

/// Collective. `solid_share` is the part of the box that holds material. `kept_bytes` are what the
/// results keep of each cell.
MemoryNeed memory_need(const Lattice& lattice, const OptionValues& values, int unknowns, double solid_share,
                       double kept_bytes = 0);

/// Collective. About how many solid cells of a part the ranks' memory holds.
double affordable_cells(MPI_Comm comm, int dimension);

/// Collective. Whether some node lacks the memory for its cells at a fixed, modest size each.
bool is_surely_too_large(MPI_Comm comm, const Box& box);

}  // namespace smaphase
