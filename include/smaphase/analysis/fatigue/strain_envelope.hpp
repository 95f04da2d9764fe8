#pragma once

#include <mpi.h>

#include <array>
#include <vector>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/measures/cell_tensors.hpp"

namespace smaphase {

/// Selects from a stream of strain fields a bounded number that determine the fatigue amplitude.
///
/// The amplitude between two times is a range of n·ε·n for some direction n. So the envelope records, at
/// each probe, the highest and lowest n·ε·n for a fixed set of directions, and keeps the fewest fields that
/// still come within 0.3 % of the probe's range of each. Whole fields are kept, because the surface values
/// are recovered from them. If more than `most_kept` are needed, probes of small amplitude lose accuracy.
class StrainEnvelope {
 public:
  static constexpr std::size_t most_kept = 40;
  static constexpr std::size_t most_at_once = 64;

  /// A cell's centroid, or its free surface, to which the strain is extrapolated from the cells behind it.
  /// The surface may reach its extremes at other times than the centroid.
  struct Probe {
    int cell;
    std::array<int, 3> behind;         ///< along each axis; `cell` itself if there is nothing to extrapolate
    std::array<float, 3> within = {};  ///< on a face of a thin wall; see CellTensors::at()
  };

  /// `solid` has the cells of the strains, out of a grid of `all_cells`.
  StrainEnvelope(const Field& solid, const IndexBox& all_cells, const ThinWalls& walls);

  /// Collective. Says which of `strains` to keep. Pass those that the last call kept and then the new ones,
  /// in time order. A plane field has zz as its fourth component. With `are_the_last`, no more fields follow,
  /// so only the directions of the widest ranges still matter.
  std::vector<bool> choose(MPI_Comm comm, const std::vector<const CellTensors*>& strains, bool are_the_last);

  /// What the envelope and its fields usually take for each cell, for a path that is not straight.
  static double usual_bytes(int dimension) { return dimension == 3 ? 2000 : 1500; }

 private:
  std::vector<Probe> probes_;
  std::vector<float> extremes_;  ///< for each probe and direction, the highest of n·ε·n and then of −n·ε·n
  double widest_range_ = 0;  ///< of any probe
};

}  // namespace smaphase
