#include "smaphase/app/grid/pilot.hpp"

#include "smaphase/app/ranks.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/app/run/model_checks.hpp"
#include "smaphase/app/run/start.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

Pilot fly(MPI_Comm comm, Settings settings) {
  const Silence silence;
  if (bends_under_its_pull(comm, settings)) use_finite_kinematics(settings);
  settings.end_time = pilot_end_time(settings);
  const Checkpoint start = starting_point(settings, nullptr);
  const LastCycles cycles = last_cycles(settings.problem, settings.end_time);
  System system(comm, settings.problem, settings.end_load.check_for(settings.problem));
  const auto state = starting_state(system, settings, nullptr);
  Snapshots snapshots(system, settings, {cycles.of_run, cycles.of_run}, start, nullptr, state);
  Integrator integrator(system, state, {.end = settings.end_time, .is_pilot = true});
  refuse_modes_of_a_free_body(system, settings);
  refuse_fast_loads(system, settings, 0, cycles.of_programme, integrator);

  const auto goes_on = [&](double /*share*/) { return petsc::reduced(comm, noted_signal(), MPI_MAX) == 0; };
  if (!integrator.equilibrate(goes_on)) return {Pilot::End::signal};
  if (settings.problem.inertia) integrator.adopt_conditions();
  Ledger ledger(system, 0, state);
  History history{ledger.record()};
  Peaks peaks;
  while (true) {
    snapshots.follow_step(integrator, state);
    if (integrator.finished() || is_worth_a_survey(settings.problem, history)) {
      survey(system, integrator.time(), state, peaks);
      snapshots.keep_peaks(history.back(), peaks, state);
    }
    if (integrator.finished()) break;
    if (!goes_on(1)) return {Pilot::End::signal};
    require_balanced_loads(peaks);
    integrator.step();
    history.push_back(ledger.advance(integrator.time(), state));
  }
  return {.assessment = assess(system, settings.problem, history, peaks, snapshots)};
}

/// Collective. Gives every rank the first one's pilot.
void share(MPI_Comm comm, Pilot& pilot) {
  const auto take = [&](auto& value) { value = petsc::broadcast(comm, std::move(value)); };
  take(pilot.end);
  take(pilot.assessment.figures);
  take(pilot.assessment.unresolved);
  std::ranges::for_each(pilot.assessment.solid_cells, take);
  for (Slabs& slabs : pilot.assessment.roughness) std::ranges::for_each(slabs, take);
}

}  // namespace

double pilot_end_time(const Settings& settings) {
  constexpr std::size_t fewest_turns = 7;
  constexpr double margin = 0.02;
  const auto turns = turning_times(settings.problem, settings.end_time);
  if (turns.size() <= fewest_turns + 2 || settings.values.has("fatigue_times")) return settings.end_time;
  double last_extreme = 0;
  for (const PiecewiseLinear* programme : settings.problem.programmes()) {
    const auto [lowest, highest] = std::ranges::minmax(programme->values());
    for (const double extreme : {lowest, highest}) {
      const auto reached =
          std::ranges::find_if(programme->values(), [&, range = highest - lowest](double value) {
            return std::abs(value - extreme) <= margin * range;
          });
      last_extreme = std::max(last_extreme, programme->times()[reached - programme->values().begin()]);
    }
  }
  // Two more cycles after the last new extreme.
  const std::size_t turn = std::max<std::size_t>(
      std::ranges::lower_bound(turns, last_extreme) - turns.begin() + 4, fewest_turns - 1);
  return turn + 2 < turns.size() ? turns[turn] : settings.end_time;
}

Pilot run_pilot(MPI_Comm comm, const Settings& settings, double solid_cells) {
  constexpr double cells_per_rank = 2500;
  const double wanted = std::clamp(solid_cells / cells_per_rank, 1.0, 1.0 * petsc::size_of(comm));
  Pilot pilot;
  std::exception_ptr failure;
  on_first_ranks(comm, ranks_that_fit(settings.problem.box, static_cast<int>(wanted)), [&](MPI_Comm some) {
    try {
      pilot = fly(some, settings);
    } catch (const SolverError&) {
      pilot.end = Pilot::End::gave_up;
    } catch (const CollectiveError&) {
      failure = std::current_exception();
    }
    return ExitStatus::finished;
  });
  petsc::fail_together(comm, [&] {
    if (failure) std::rethrow_exception(failure);
  });
  share(comm, pilot);
  return pilot;
}

}  // namespace smaphase
