#include "smaphase/app/run/simulation.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/app/grid/accuracy_report.hpp"
#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/heating.hpp"
#include "smaphase/app/report/instabilities.hpp"
#include "smaphase/app/report/progress.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/app/restart/continuation.hpp"
#include "smaphase/app/run/final_analysis.hpp"
#include "smaphase/app/run/model_checks.hpp"
#include "smaphase/app/run/run_files.hpp"
#include "smaphase/app/run/start.hpp"
#include "smaphase/app/run/wall_clock.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

bool has_monitors(const Settings& settings) {
  return std::any_of(settings.for_petsc.options.begin(), settings.for_petsc.options.end(),
                     [](const auto& option) {
                       return option.name.find("monitor") != std::string::npos ||
                              option.name.find("_reason") != std::string::npos;
                     });
}

void require_finite(const Record& record, const std::vector<std::string>& region_columns) {
  const auto require = [&](std::string_view name, double value) {
    if (!std::isfinite(value))
      throw SolverError(
          fmt::format("{} is no longer finite at t = {:.6g} s; try tighter tolerances", name, record.time));
  };
  for (const auto& column : record_columns()) require(column.name, record.*column.value);
  for (std::size_t at = 0; at < record.regions.size(); ++at)
    require(region_columns.at(at), record.regions[at]);
}

std::string headline(MPI_Comm comm, const Settings& settings, const Restart* restart) {
  const Box& box = settings.problem.box;
  const int ranks = petsc::size_of(comm);
  const bool continues = restart != nullptr && !restart->is_seed();
  const double start = continues ? restart->saved().checkpoint.time : 0;
  return fmt::format("{} {} with the {} law and {} kinematics{} on {} rank{}, from t = {:.6g} to {:.6g} s",
                     settings.values.flag("setup_only") ? "Setting up"
                     : continues                        ? "Continuing"
                                                        : "Running",
                     settings.point ? "a material point" : counts_text(box.cells, box.dimension) + " cells",
                     settings.values.word("sma_law"), settings.values.word("kinematics"),
                     settings.problem.thermal.isothermal ? ", isothermal," : "", ranks, ranks == 1 ? "" : "s",
                     start, std::max(settings.end_time, start));
}

class Simulation {
 public:
  /// Every InputError comes before the folder is touched.
  Simulation(MPI_Comm comm, const Settings& settings, const Restart* restart)
      : comm_(comm),
        settings_(settings),
        continues_in_place_(restart != nullptr && restart->is_in_place()),
        run_(starting_point(settings, restart)),
        whole_run_(over_whole_run(settings.problem, run_)),
        driving_(driving_condition(whole_run_, run_.end_time)),
        last_cycles_(last_cycles(whole_run_, run_.end_time)),
        earlier_(run_.totals),
        peaks_(Peaks::from(run_.peaks)),
        instabilities_(run_.peaks, settings.problem.box.dimension),
        pilot_(restart == nullptr ? settings.pilot_record
                                  : pilot_record_in(restart->saved().checkpoint.peaks)),
        system_(comm, settings.problem, settings.end_load.check_for(settings.problem)),
        need_(announced_need(system_, settings, last_cycles_.of_run)),
        state_(starting_state(system_, settings, restart)),
        snapshots_(system_, settings, last_cycles_, run_, restart, state_),
        integrator_(system_, state_, {run_.time, run_.end_time, run_.step_size}),
        clock_(comm, settings.values) {
    refuse_modes_of_a_free_body(system_, settings);
    if (restart == nullptr || restart->has_new_load())
      refuse_fast_loads(system_, settings, run_.time, last_cycles_.of_programme, integrator_);
    files_.emplace(system_, settings, restart);
    warn_of_gaps_and_walls(system_);
    peaks_.unbalanced = 0;  // a restart may have added the missing support
    if (system_.circuit() != nullptr) heating_.emplace(system_, run_, restart);
    peaks_.flawless = (restart == nullptr || peaks_.flawless > 0) && is_flawless(settings) ? 1 : 0;
  }

  ExitStatus run();

 private:
  std::optional<Outcome> begin();
  std::optional<Outcome> reach_first_loads();
  Outcome advance();
  void step();
  void accept(const Record& record, bool has_snapped = false);
  void note_peaks();
  void save();
  void conclude(Outcome& outcome);
  void add_results(Summary& summary);
  void announce(const Outcome& outcome) const;

  Totals totals() const { return totals_with(earlier_, integrator_.statistics()); }
  std::vector<Cycle> cycles() const {
    return find_cycles(run_.history, whole_run_, driving_, system_.solid_volume());
  }
  std::vector<std::string> doubts() const { return doubts_about(settings_, system_, run_.history, peaks_); }
  Summary summary_for(const Outcome& outcome) const {
    Summary summary = summary_of({settings_, system_, need_, run_, driving_, outcome, totals(), memory_,
                                  &integrator_, &peaks_, cycles()});
    instabilities_.report(summary);
    return summary;
  }
  void write_summary(const Outcome& outcome) {
    memory_ = peak_memory(comm_);
    petsc::fail_together(comm_, [&] { files_->write_summary(summary_for(outcome)); });
  }

  MPI_Comm comm_;
  const Settings& settings_;
  bool continues_in_place_;
  Checkpoint run_;            ///< as far as the files have it
  Problem whole_run_;         ///< with the conditions' histories from before any restart too
  const Condition* driving_;  ///< among those
  LastCycles last_cycles_;
  Totals earlier_;
  Peaks peaks_;
  InstabilityLog instabilities_;
  PilotRecord pilot_;
  System system_;
  MemoryNeed need_;
  petsc::OwnedVec state_;
  Snapshots snapshots_;
  Integrator integrator_;
  WallClock clock_;
  std::optional<RunFiles> files_;  ///< opened once nothing is left to refuse
  std::optional<Ledger> ledger_;
  std::optional<Heating> heating_;
  MemoryUse memory_;
  std::vector<std::string> peak_lines_;
  std::optional<double> saved_time_;
  std::exception_ptr failed_row_;  ///< on the first rank, until the others hear of it
};

/// Ramps up to the loads of t = 0. If that is stopped, a restart goes on from the loads reached.
std::optional<Outcome> Simulation::reach_first_loads() {
  const StageScope stage(Stage::solve);
  Duties duties;
  double shown = -HUGE_VAL;
  // With inertia a restart would begin again, and under a time limit might never get further.
  const bool can_resume = !settings_.problem.inertia;
  const bool is_done = integrator_.equilibrate([&](double share) {
    constexpr double seconds_between = 10;
    if (const double now = seconds_since_start(); now - shown > seconds_between) {
      say(fmt::format("Applying the loads of t = 0 slowly: {:.0f} %", 100 * share));
      shown = now;
    }
    duties = clock_.agree(false);
    return duties.signal == 0 && !(duties.out_of_time && can_resume);
  });
  for (const auto& instability : integrator_.take_instabilities()) instabilities_.add(instability, NAN);
  if (is_done) return std::nullopt;
  save();
  if (duties.signal != 0) return Outcome{StopReason::signal, "stopped by " + signal_name(duties.signal)};
  return Outcome{StopReason::time_limit, "stopped by -checkpoint_time_limit"};
}

/// Returns how the run ended, if it did.
std::optional<Outcome> Simulation::begin() {
  check_partition(system_.lattice());
  // Order the writes so that a kill leaves a restartable folder, and no stale "finished" in the summary.
  if (continues_in_place_) write_summary({});
  save();
  if (!continues_in_place_) write_summary({});
  files_->open(run_, state_);

  if (!run_.history.empty()) {
    Record last = run_.history.back();
    last.regions.resize(region_columns(settings_.problem).size());  // the rest are of earlier conditions
    ledger_.emplace(system_, last, state_);
    if (integrator_.finished()) return std::nullopt;
    integrator_.adopt_conditions();
    ledger_->jump_to(state_);
    return std::nullopt;
  }
  if (auto outcome = reach_first_loads()) return outcome;
  // Impose the supports on the initial fields, since with inertia no equilibrium solve does so.
  if (settings_.problem.inertia) integrator_.adopt_conditions();
  accept(ledger_.emplace(system_, run_.time, state_).record());
  return std::nullopt;
}

void Simulation::accept(const Record& record, bool has_snapped) {
  require_finite(record, run_.region_columns);
  files_->write_frames(integrator_, state_);
  try {
    files_->write_row(record);
  } catch (const std::system_error&) {
    failed_row_ = std::current_exception();
  }
  run_.history.push_back(record);
  run_.time = record.time;
  run_.step_size = integrator_.next_step_size();
  snapshots_.follow_step(integrator_, state_);
  if (heating_) heating_->note(record.time, state_);
  if (has_snapped || is_worth_a_survey(settings_.problem, run_.history)) note_peaks();
}

void Simulation::note_peaks() {
  survey(system_, run_.time, state_, peaks_);
  snapshots_.keep_peaks(run_.history.back(), peaks_, state_);
}

void Simulation::save() {
  const double began = seconds_since_start();
  run_.load = settings_.end_load.load(run_.time);
  run_.totals = totals();
  if (!run_.history.empty()) note_peaks();
  run_.peaks = peaks_.named();
  instabilities_.record_in(run_.peaks);
  run_.peaks.insert(pilot_.begin(), pilot_.end());
  Fields kept = snapshots_.record_in(run_);
  if (heating_) heating_->record_in(kept);
  files_->save(run_, state_, std::move(kept));
  saved_time_ = run_.time;
  clock_.note_checkpoint(began);
}

void Simulation::step() {
  integrator_.step();
  const auto passed = integrator_.take_instabilities();
  if (passed.empty()) return accept(ledger_->advance(integrator_.time(), state_));
  const double released = ledger_->record().snap_energy;
  accept(ledger_->advance_over_snap(integrator_.time(), state_), true);
  instabilities_.add(passed.front(), ledger_->record().snap_energy - released);
}

Outcome Simulation::advance() {
  const StageScope stage(Stage::solve);
  Progress progress(run_.time, run_.end_time, has_monitors(settings_));
  if (!settings_.end_load.is_present)
    progress.describe_load_by(
        [&](const Record& record) { return driver_text(*driving_, whole_run_, record); });
  while (true) {
    const Duties duties = clock_.agree(failed_row_ != nullptr);
    if (duties.failed)
      petsc::fail_together(comm_, [&] {
        if (failed_row_) std::rethrow_exception(failed_row_);
      });
    require_balanced_loads(peaks_);
    if (integrator_.finished()) return {StopReason::end_time};
    if (duties.signal != 0) return {StopReason::signal, "stopped by " + signal_name(duties.signal)};
    if (duties.out_of_time) return {StopReason::time_limit, "stopped by -checkpoint_time_limit"};
    if (integrator_.out_of_steps()) return {StopReason::max_steps, "stopped by -ts_max_steps"};
    if (duties.checkpoint) save();
    if (duties.checkpoint || duties.refresh) {
      files_->publish();
      const double began = seconds_since_start();
      write_summary({});
      clock_.note_refresh(began);
    }
    step();
    progress.show(run_.history.back(), static_cast<long>(run_.history.size()) - 1);
  }
}

/// Adds the figures that need the whole history or the final state. The checkpoint is already written.
void Simulation::add_results(Summary& summary) {
  // Write the summary first: a signal ends an analysis at once, and a job script must see the progress.
  if (settings_.values.word("analysis") != "none") write_summary({});
  summary.set("solid_volume", system_.solid_volume());
  const bool is_outdated =
      integrator_.statistics().steps > 0 || !continues_in_place_ || settings_.values.has("fatigue_times");
  SpotReport report(system_, settings_, files_->folder(), summary, is_outdated);
  report_fatigue(snapshots_, report);
  if (heating_) heating_->report(run_, report);
  if (!pilot_.empty())
    report_accuracy(pilot_, assess(system_, whole_run_, run_.history, peaks_, snapshots_), report);
  peak_lines_ = std::move(report.lines);
  analyse_final_state(system_, settings_, run_.time, state_, files_->folder(), summary);
}

void Simulation::conclude(Outcome& outcome) {
  ledger_.reset();  // its copies of the state make room for the last results
  const auto attempt = [&](const auto& work) {
    try {
      work();
    } catch (const CollectiveError& error) {
      const bool is_solver = dynamic_cast<const SolverError*>(&error) != nullptr;
      if (outcome.reason == StopReason::error) return;  // the first cause is the one to report
      outcome.message =
          outcome.reason == StopReason::solver ? outcome.message + "\n" + error.what() : error.what();
      outcome.reason = is_solver ? StopReason::solver : StopReason::error;
    }
  };
  // A state that the history or the frames have not reached must not replace the last checkpoint.
  if (outcome.reason != StopReason::error && !run_.history.empty() && run_.time == integrator_.time())
    attempt([&] { save(); });
  attempt([&] { files_->close(); });

  if (outcome.reason != StopReason::error) report_end(outcome, integrator_, system_, state_);
  Summary results;
  if (outcome.reason == StopReason::end_time) attempt([&] { add_results(results); });
  if (outcome.reason != StopReason::error)
    for (const auto& warning : unused_option_warnings(comm_, settings_)) warn(warning);
  memory_ = peak_memory(comm_);
  attempt([&] {
    Summary summary = summary_for(outcome);
    summary.add(results);
    petsc::fail_together(comm_, [&] { files_->write_summary(summary); });
  });
}

void Simulation::announce(const Outcome& outcome) const {
  const std::string folder = files_->folder().path().string();
  if (outcome.exit_status() == ExitStatus::finished) {
    const Totals all = totals();
    say(fmt::format("Finished at t = {:.6g} s after {} steps and {:.3g} s of solving", run_.time,
                    all.at("steps"), all.at("solve_seconds")));
    const auto all_cycles = cycles();
    const double error = energy_error(system_, run_.history, peaks_);
    double area = 0;
    for (const Cycle& cycle : all_cycles)
      area += cycle.complete && std::isfinite(cycle.loop_area) ? cycle.loop_area : 0;
    if (area != 0 && !settings_.end_load.is_torsion())
      say(fmt::format("Loop area {:.4g} MJ/m^3, energy error {:.1e}", area / 1e6, error));
    else
      say(fmt::format("Energy error {:.1e}", error));
    for (const auto& line : cycle_table(all_cycles)) say(line);
    for (const auto& line : peak_lines_) say(line);
    say("Results are in " + folder);
    return;
  }
  if (outcome.exit_status() == ExitStatus::interrupted)
    say(fmt::format("At t = {:.6g} of {:.6g} s, {}", run_.time, run_.end_time, outcome.message));
  else
    complain(outcome.message);
  if (saved_time_)
    say(fmt::format("The state at t = {:.6g} s is saved; continue with -restart {}", *saved_time_, folder));
}

ExitStatus Simulation::run() {
  Outcome outcome;
  try {
    const auto early_end = begin();
    outcome = early_end ? *early_end : advance();
  } catch (const SolverError& error) {
    outcome = {StopReason::solver, error.what()};
  } catch (const CollectiveError& error) {
    outcome = {StopReason::error, error.what()};
  } catch (const std::exception& error) {
    outcome = {StopReason::error, message_of(error)};
    if (petsc::size_of(comm_) > 1) {
      // The other ranks may be anywhere, so nothing collective is safe, not even a destructor.
      try {
        files_->write_summary(summary_for(outcome));
      } catch (const std::system_error& second) {
        complain(second.what());
      }
      abort_all_ranks(outcome.message);
    }
  }
  conclude(outcome);
  announce(outcome);
  for (const auto& doubt : doubts()) warn(doubt);
  return outcome.exit_status();
}

}  // namespace

ExitStatus simulate(MPI_Comm comm, Settings settings, const Restart* restart) {
  const StageScope stage(Stage::setup);
  if (restart == nullptr && bends_under_its_pull(comm, settings)) use_finite_kinematics(settings);
  say(headline(comm, settings, restart));
  tell_notes(settings);
  check_analysis(comm, settings);
  if (settings.values.flag("setup_only")) {
    set_up_only(comm, settings, restart);
    return ExitStatus::finished;
  }
  return Simulation(comm, settings, restart).run();
}

}  // namespace smaphase
