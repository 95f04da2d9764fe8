#pragma once

#include "smaphase/discretization/field.hpp"

namespace smaphase {

/// How the rates follow the unknowns within an implicit stage: ẋ = shift x + offset.
struct StageRates {
  double shift = 0;
  Planes offset = {};
  double trial_time = 0;   ///< see CellKernels::respond()
  bool holds_phi = false;  ///< so that only the local fields are solved for
};

/// Collective. The return mapping: solves each cell's equations for its φ and its local fields, with the
/// strain, the other diffusing fields and the neighbours held. A cell that is far off may begin again from
/// `start`, the state before the step. A cell that does not converge is left to the global iteration.
void map_cells(const System& system, const StageRates& stage, Vec start, Vec state);

/// Collective. The von Mises stress that each cell carries once it is taken slowly from `state` to `strain`,
/// but no less than at first. It is 0 for austenite that stays elastic.
Field strength_at(const System& system, Vec state, const Field& strain);

}  // namespace smaphase
