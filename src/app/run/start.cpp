#include "smaphase/app/run/start.hpp"

#include <fmt/format.h>

#include "smaphase/analysis/fatigue/strain_envelope.hpp"
#include "smaphase/app/restart/condition_jumps.hpp"
#include "smaphase/app/restart/condition_records.hpp"
#include "smaphase/app/run/initial_state.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {

Checkpoint starting_point(const Settings& settings, const Restart* restart) {
  Checkpoint start;
  if (restart != nullptr && !restart->is_seed()) {
    start = restart->saved().checkpoint;
    start.totals["restarts"] += 1;
  }
  start.end_time = std::max(settings.end_time, start.time);
  adopt_region_columns(start, settings.problem);
  adopt_programmes(start, settings.problem);
  return start;
}

petsc::OwnedVec starting_state(System& system, const Settings& settings, const Restart* restart) {
  if (restart == nullptr) return start_from(system, initial_fields(system, settings.values));
  auto state = start_from(system, restart->state(system));
  if (!restart->is_seed()) refuse_unrecorded_jumps(restart->saved().checkpoint, settings, system, state);
  return state;
}

MemoryNeed announced_need(const System& system, const Settings& settings, const LastCycle& cycle) {
  const Box& box = system.problem().box;
  const double solid_share = system.lattice().node_list() != nullptr
                                 ? 1
                                 : system.solid_volume() / (box.size[0] * box.size[1] * box.size[2]);
  const bool has_envelope = cycle.window && !settings.values.has("fatigue_times");
  const auto need = memory_need(system.lattice(), settings.values, system.unknowns().count, solid_share,
                                has_envelope ? StrainEnvelope::usual_bytes(box.dimension) : 0);
  if (!need.fits())
    warn(fmt::format("-{}: the run may be killed, as {}",
                     settings.values.has("grid_spacing") ? "grid_spacing" : "grid_cells",
                     need.description(box)));
  return need;
}

EarlierResults earlier_results(const Settings& settings, const Restart* restart) {
  if (restart != nullptr && restart->is_in_place()) return EarlierResults::keep;
  return settings.values.flag("output_overwrite") ? EarlierResults::replace : EarlierResults::refuse;
}

}  // namespace smaphase
