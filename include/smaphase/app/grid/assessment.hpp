#pragma once

#include "smaphase/analysis/accuracy/error_estimate.hpp"
#include "smaphase/analysis/accuracy/roughness.hpp"
#include "smaphase/app/run/snapshots.hpp"
#include "smaphase/geometry/fine_features.hpp"

namespace smaphase {

/// What a finished run says of its own grid. The same on every rank.
struct Assessment {
  Figures figures;  ///< still without their errors
  std::array<Slabs, figure_names.size()> roughness;
  Slabs solid_cells;
  std::vector<FineFeature>
      unresolved;  ///< stressed holes, fillets and singular zones that have too few cells
};

/// Collective. `snapshots` must have the peaks, and `whole_run` the conditions' histories from time 0.
Assessment assess(const System& system, const Problem& whole_run, const History& history, const Peaks& peaks,
                  Snapshots& snapshots);

}  // namespace smaphase
