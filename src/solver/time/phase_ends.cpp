#include "smaphase/solver/time/phase_ends.hpp"

#include "smaphase/petsc/array_view.hpp"

namespace smaphase {

void keep_between_ends(const System& system, Vec start, Vec stage) {
  if (system.problem().sources) return;  // they can push φ anywhere
  const petsc::ReadView before(start);
  const petsc::WriteView values(stage);
  for (std::size_t entry = system.unknowns().phi; entry < values.size(); entry += system.unknowns().count)
    values[entry] = std::clamp(values[entry], std::min(before[entry], 0.0), std::max(before[entry], 1.0));
}

}  // namespace smaphase
