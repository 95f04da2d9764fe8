#pragma once

#include <mpi.h>

#include <vector>

#include "smaphase/discretization/field.hpp"

namespace smaphase::detail {

/// Decides which of a stream of strain fields the fatigue amplitude needs, so that their number stays
/// bounded.
///
/// The amplitude between two times is a range of n·ε·n for some direction n. So the envelope records each
/// cell's highest and lowest n·ε·n for a fixed set of directions, and keeps the fewest fields that still come
/// within 0.3 % of the cell's range of each. Whole fields are kept, because the surface values are recovered
/// from them. If more than `most_kept` are needed, the cells of small amplitude go short.
class StrainEnvelope {
 public:
  static constexpr std::size_t most_kept = 40;
  static constexpr std::size_t most_at_once = 64;

  /// Collective. Says which of `strains` to keep: those that the last call kept, and the later ones, in order
  /// of time. A plane field has zz as its fourth component.
  std::vector<bool> choose(MPI_Comm comm, const std::vector<const Field*>& strains);

 private:
  std::vector<float> extremes_;  ///< for each cell and direction, the highest of n·ε·n and then of −n·ε·n
  double widest_range_ = 0;      ///< of any cell
};

}  // namespace smaphase::detail
