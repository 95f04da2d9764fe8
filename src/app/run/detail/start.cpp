#include "smaphase/app/run/detail/start.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/console.hpp"
#include "smaphase/app/run/detail/condition_jumps.hpp"
#include "smaphase/app/run/detail/condition_records.hpp"
#include "smaphase/app/run/initial_state.hpp"
#include "smaphase/solver/tolerances.hpp"

namespace smaphase::detail {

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
  const Fields fields = restart->state(system);
  if (!restart->is_seed())
    refuse_unrecorded_jumps(restart->saved().checkpoint, settings, system, field_named(fields, "u"));
  return start_from(system, fields);
}

MemoryNeed announced_need(const System& system, const Settings& settings) {
  const Box& box = system.problem().box;
  const double solid_share = system.lattice().listing() != nullptr
                                 ? 1
                                 : system.solid_volume() / (box.size[0] * box.size[1] * box.size[2]);
  const auto need = memory_need(system.lattice(), settings.values, system.unknowns().count, solid_share);
  if (!need.fits())
    warn(fmt::format("-{}: the run may be killed, as {}",
                     settings.values.has("grid_spacing") ? "grid_spacing" : "grid_cells",
                     need.description(box)));
  return need;
}

void add_resources(Summary& summary, const System& system, const MemoryNeed& need) {
  const Index parts = system.lattice().all_parts().end;
  for (int axis = 0; axis < 3; ++axis) summary.set(fmt::format("partition/{}", axis), long{parts[axis]});
  summary.set("solid_cells", std::lround(solid_count(system)));
  summary.set("nodes", need.nodes);
  summary.set("estimated_memory_bytes", std::lround(need.total));
}

}  // namespace smaphase::detail
