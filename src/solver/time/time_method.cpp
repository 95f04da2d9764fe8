#include "smaphase/solver/time/time_method.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/linear/compact_gmres.hpp"
#include "smaphase/solver/linear/solver_choice.hpp"
#include "smaphase/solver/newton/equilibrium.hpp"
#include "smaphase/solver/time/error_filter.hpp"

namespace smaphase {
namespace {

using petsc::has_type;
using petsc::ksp_of;

TSAdapt adapt_of(TS ts) {
  TSAdapt adapt = nullptr;
  petsc::check(TSGetAdapt(ts, &adapt));
  return adapt;
}

double step_of(TS ts) {
  PetscReal step = 0;
  petsc::check(TSGetTimeStep(ts, &step));
  return step;
}

void require_one_of(const char* option, const std::string& value, const std::vector<std::string>& usable) {
  if (std::find(usable.begin(), usable.end(), value) == usable.end())
    throw InputError(fmt::format("{} {}: the force balance is algebraic, which needs one of {}", option,
                                 value, fmt::join(usable, ", ")));
}

/// The solver option whose value a PETSc message quotes.
std::string option_behind(const std::string& message) {
  for (const auto& [name, text] : petsc::all_options())
    if (name.ends_with("_type") && !text.empty() && message.find(" " + text) != std::string::npos)
      return fmt::format("{} {}", name, text);
  return "solver options";
}

}  // namespace

TimeMethod::TimeMethod(const System& system, Vec state, const TimeSpan& span)
    : state_(state),
      equations_(system),
      linear_(equations_),
      tolerances_(system, state, span.is_pilot),
      newton_(tolerances_) {
  petsc::check(TSCreate(system.comm(), ts_.out()));
  petsc::check(TSSetDM(ts_, system.dm()));
  petsc::check(TSSetSolution(ts_, state));
  petsc::check(TSGetSNES(ts_, &snes_));
  set_callbacks();
  try {
    set_defaults();
    apply_options();
    if (span.is_pseudo_time || span.is_pilot) forget_step_options();
    set_time(span.start);
    set_up_solvers();
  } catch (const petsc::Error& error) {
    if (error.code() == PETSC_ERR_MEM) throw;
    throw InputError(option_behind(error.what()) + ": " + error.what());
  }
  // Pseudo-time draws no curve, and in wells the error estimate keeps it smooth. But both must notice a jump.
  const double curve_tolerance =
      (span.is_pseudo_time || span.is_pilot || !tolerances_.has_obstacle() ? 10 : 1) *
      tolerances_.of_curves();
  control_ = std::make_unique<StepControl>(equations_, linear_, state,
                                           is_adaptive_ ? std::optional(curve_tolerance) : std::nullopt);
}

void TimeMethod::set_callbacks() {
  petsc::check(SNESSetApplicationContext(snes_, this));
  petsc::check(TSSetIFunction(
      ts_, nullptr,
      [](TS ts, PetscReal time, Vec state, Vec rate, Vec result, void* self) {
        return petsc::callback(
            [&] { static_cast<TimeMethod*>(self)->residual(ts, time, state, rate, result); });
      },
      this));
  petsc::check(TSSetIJacobian(
      ts_, linear_.jacobian(), linear_.jacobian(),
      [](TS /*ts*/, PetscReal /*time*/, Vec state, Vec rate, PetscReal shift, Mat product, Mat ours,
         void* self) {
        return petsc::callback([&] {
          static_cast<TimeMethod*>(self)->linearize(state, rate, shift);
          if (product != ours) petsc::finish_assembly(product);
        });
      },
      this));

  petsc::check(TSSetPreStage(
      ts_, [](TS ts, PetscReal time) { return petsc::callback([&] { behind(ts).stage_time_ = time; }); }));
  petsc::check(SNESSetComputeInitialGuess(
      snes_,
      [](SNES /*snes*/, Vec guess, void* self) {
        return petsc::callback([&] { static_cast<TimeMethod*>(self)->prepare_guess(guess); });
      },
      this));

  petsc::check(SNESConvergedReasonViewSet(
      snes_,
      [](SNES /*snes*/, void* self) {
        return petsc::callback([&] { static_cast<TimeMethod*>(self)->after_solve(); });
      },
      this, nullptr));
}

/// The copy of the TS with which ARKIMEX starts has no context, but shares the SNES.
TimeMethod& TimeMethod::behind(TS ts) {
  SNES snes = nullptr;
  TimeMethod* self = nullptr;
  petsc::check(TSGetSNES(ts, &snes));
  petsc::check(SNESGetApplicationContext(snes, &self));
  return *self;
}

void TimeMethod::residual(TS ts, double time, Vec state, Vec rate, Vec result) {
  stepping_ = ts;
  // At most the time that a stage treats implicitly; a longer one could make Newton's method cycle.
  const double trial_time = (is_arkimex_ ? 0.2 : 0.45) * step_of(ts);
  equations_.set_trial_time(trial_time);
  if (search_) search_->set_trial_time(trial_time);
  is_probed_ ? petsc::check(VecCopy(rate, result)) : equations_.residual(time, state, rate, result);
}

void TimeMethod::prepare_guess(Vec guess) {
  if (const auto time = std::exchange(stage_time_, std::nullopt)) {
    // BDF restarts with half a step from a constant guess.
    if (control_->first_velocity() != nullptr && is_bdf_ && *time < this->time() + 0.75 * step_of(ts_))
      petsc::check(VecAXPY(guess, *time - this->time(), control_->first_velocity()));
    if (predictor_) predictor_->choose(*time, control_->turn_in(step_of(ts_)), guess);
    // A guess that lags behind a support would put all the new strain into the last cells.
    equations_.system().predict({*time}, guess);
  }
  newton_.set_stability_margin(control_->is_near_buckling() ? control_->margin() : 1);
  is_probed_ = false;
  if (search_) search_->begin([&](Vec state, Vec rate) { find_rate(state, rate); }, guess);
}

/// PETSc has no getter for the rate that goes with a state of the present stage, but passes it to residual().
void TimeMethod::find_rate(Vec state, Vec rate) {
  is_probed_ = true;
  petsc::check(SNESComputeFunction(snes_, state, rate));
  is_probed_ = false;
}

/// An update that turns a slender part also stretches it, and near buckling that false stress leads Newton's
/// method astray. So the geometric stiffness then takes the stress that the update expected, as in a mixed
/// formulation.
void TimeMethod::linearize(Vec state, Vec rate, double shift) {
  if (!control_->is_near_buckling()) return linear_.linearize(state, rate, shift);
  PetscInt iteration = 0;
  petsc::check(SNESGetIterationNumber(snes_, &iteration));
  if (last_iterate_ == nullptr) last_iterate_ = petsc::copy_of(state_);
  // The predictor has stretched the first iterate too, so that takes the stress of the step's start.
  linear_.linearize(state, rate, shift, iteration == 0 ? state_ : last_iterate_,
                    iteration == 0 ? state_ : state);
  petsc::check(VecCopy(state, last_iterate_));
}

void TimeMethod::after_solve() {
  newton_.linear_tolerance().end_fit();
  petsc::check(TSAdaptSetScaleSolveFailed(adapt_of(ts_), cut_after_failure_));
  failed_.note(snes_, step_of(stepping_));
  // A shorter step has not helped, so the force balance is at fault.
  if (failed_.in_linear_solver() > 1 && has_default_krylov_) lengthen_basis_if_stagnant(ksp_of(snes_));
  if (predictor_ && petsc::reason_of(snes_) < 0) predictor_->distrust_polynomial();
  if (petsc::has_traps() && failed_.any() && !trapped_) {
    Vec residual = nullptr;
    petsc::check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
    trapped_ = first_not_finite(equations_.system(), residual);
  }
  if (trapped_ || (stops_when_hopeless_ && failed_.is_hopeless())) return stop(TS_DIVERGED_NONLINEAR_SOLVE);
  if (petsc::reason_of(snes_) < 0 && control_->may_descend(step_of(stepping_))) stop(TS_CONVERGED_USER);
}

/// Ends the attempts at this step.
void TimeMethod::stop(TSConvergedReason reason) {
  for (TS ts : {stepping_, static_cast<TS>(ts_)}) petsc::check(TSSetConvergedReason(ts, reason));
}

/// The TS keeps the start of the step in `state_` until the step is accepted. False rejects the step.
bool TimeMethod::after_stage(TS ts, double time, Vec stage) {
  // Waves that a long step damps are not forgotten, but lost.
  const bool filters = predictor_ && is_adaptive_ && !equations_.system().problem().inertia;
  std::optional<petsc::SpareVector> rate;
  if (filters || control_->needs_rate()) find_rate(stage, rate.emplace(stage));
  const Vec rates = rate ? Vec{*rate} : nullptr;
  const double lasting =
      filters ? lasting_share(equations_, tolerances_, snes_, predictor_->polynomial(), stage, rates) : 1;
  keep_between_ends(equations_.system(), state_, stage);
  if (ts == ts_) {
    const auto [cut, needs_descent] =
        control_->judge(time, this->time() + step_of(ts), step_of(ts), stage, rates);
    if (needs_descent) stop(TS_CONVERGED_USER);
    if (cut < 1) petsc::check(TSAdaptSetScaleSolveFailed(adapt_of(ts), cut));
    if (needs_descent || cut < 1) return false;
  }
  if (predictor_) predictor_->judge(stage);
  if (!is_adaptive_) return true;
  tolerances_.follow_step(ts_, state_, stage, lasting, control_->is_an_instant(step_of(ts)));
  if (ts == ts_) return true;
  Vec shared = nullptr;
  petsc::check(TSGetTolerances(ts_, nullptr, &shared, nullptr, nullptr));
  petsc::check(TSSetTolerances(ts, PETSC_DEFAULT, shared, 0, nullptr));
  return true;
}

void TimeMethod::set_defaults() {
  petsc::check(TSSetType(ts_, petsc::option_text("-ts_type") == TSARKIMEX ? TSARKIMEX : TSBDF));
  // Without this ARKIMEX gives wrong answers on algebraic equations, silently.
  petsc::check(TSSetEquationType(ts_, TS_EQ_IMPLICIT));
  petsc::check(TSARKIMEXSetFullyImplicit(ts_, PETSC_TRUE));
  // Beyond order 2, BDF can amplify undamped waves.
  petsc::check(TSBDFSetOrder(ts_, equations_.system().problem().inertia ? 2 : 3));
  petsc::check(TSAdaptSetSafety(adapt_of(ts_), 0.8, 0.5));
  petsc::check(TSSetMaxSNESFailures(ts_, PETSC_MAX_INT));
  petsc::check(TSSetMaxStepRejections(ts_, 40));
  if (equations_.system().problem().may_bend()) newton_.judge_forces(equations_);
  newton_.configure(snes_);
  if (suits_mapped_search(equations_.system().problem())) search_.emplace(equations_, snes_, state_);
  linear_.configure(ksp_of(snes_));
}

void TimeMethod::apply_options() {
  petsc::check(TSSetFromOptions(ts_));
  check_method();
  // PETSc's backward Euler estimates no error by default, and never that of its first step.
  if (has_type<TS>(ts_, TSBEULER) && petsc::option_text("-ts_adapt_type") != TSADAPTNONE) {
    petsc::check(TSSetType(ts_, TSBDF));
    petsc::check(TSBDFSetOrder(ts_, 1));
    petsc::check(
        TSAdaptSetType(adapt_of(ts_), petsc::option_text("-ts_adapt_type").value_or(TSADAPTBASIC).c_str()));
  }
  stops_when_hopeless_ = !petsc::name_in_database("ts_max_reject");
  wants_viewers_ = petsc::may_want_viewers();
  has_default_krylov_ = has_type(ksp_of(snes_), compact_gmres) && !petsc::option_text("-ksp_max_it");
  is_bdf_ = has_type<TS>(ts_, TSBDF);
  is_arkimex_ = has_type<TS>(ts_, TSARKIMEX);
  if (is_arkimex_) petsc::start_arkimex_with_a_step(ts_);
  petsc::check(TSSetMaxTime(ts_, PETSC_MAX_REAL / 2));
  petsc::check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  petsc::check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  tolerances_.apply_to(ts_);
  newton_.linear_tolerance().take_over(snes_, equations_.system().problem());
  if (const auto name = petsc::name_in_database("ts_dt"))
    user_first_step_ = petsc::option_number(name->c_str());
  user_longest_step_ = petsc::option_number("-ts_adapt_dt_max");
  if (user_first_step_.value_or(1) <= 0) throw InputError("-ts_dt must be positive");
}

void TimeMethod::forget_step_options() {
  user_first_step_ = user_longest_step_ = std::nullopt;
  if (has_type<TS>(ts_, TSBEULER)) petsc::check(TSSetType(ts_, TSBDF));
  is_bdf_ = has_type<TS>(ts_, TSBDF);
  petsc::check(TSAdaptSetType(adapt_of(ts_), TSADAPTBASIC));
  petsc::check(TSAdaptSetStepLimits(adapt_of(ts_), 1e-20, 1e20));
  petsc::check(TSMonitorCancel(ts_));
}

void TimeMethod::check_method() const {
  TSType type = nullptr;
  petsc::check(TSGetType(ts_, &type));
  require_one_of("-ts_type", type, {TSBDF, TSARKIMEX, TSBEULER});
  if (!has_type<TS>(ts_, TSARKIMEX)) return;
  TSARKIMEXType scheme = nullptr;
  petsc::check(TSARKIMEXGetType(ts_, &scheme));
  require_one_of("-ts_arkimex_type", scheme, {"1bee", "a2", "2c", "2d", "2e", "3", "4", "5"});
}

/// PETSc reads the inner solvers' options only when it first sets them up, so that happens here, where a
/// bad one is still bad input.
void TimeMethod::set_up_solvers() {
  petsc::check(TSSetUp(ts_));
  if (search_ && is_bdf_) predictor_.emplace(equations_.system(), ts_, tolerances_);
  TSAdapt adapt = adapt_of(ts_);
  petsc::check(
      TSAdaptSetCheckStage(adapt, [](TSAdapt /*adapt*/, TS ts, PetscReal time, Vec stage, PetscBool* accept) {
        return petsc::callback([&] {
          if (!behind(ts).after_stage(ts, time, stage)) *accept = PETSC_FALSE;
        });
      }));
  petsc::check(TSAdaptGetStepLimits(adapt, &shortest_step_, nullptr));
  petsc::check(TSAdaptGetScaleSolveFailed(adapt, &cut_after_failure_));
  is_adaptive_ = !has_type(adapt, TSADAPTNONE);

  KSP ksp = ksp_of(snes_);
  const double shift = 1e3 / std::max(equations_.system().problem().end_time(), 1e-9);
  equations_.set_time(time());
  linear_.linearize(state_, equations_.system().create_vector(), shift);
  petsc::check(KSPSetOperators(ksp, linear_.jacobian(), linear_.jacobian()));
  petsc::check(KSPSetUp(ksp));
  petsc::check(KSPSetUpOnBlocks(ksp));
}

void TimeMethod::adopt_conditions(double duration) {
  linear_.settle(state_);
  jump_to_conditions(equations_, linear_, ksp_of(snes_), tolerances_, time(), duration, state_);
}

void TimeMethod::monitor() {
  PetscInt steps = 0;
  petsc::check(TSGetStepNumber(ts_, &steps));
  petsc::check(TSMonitor(ts_, steps, time(), state_));
}

TimeMethod::Result TimeMethod::step(double size, double resolution) {
  PetscInt steps = 0;
  petsc::check(TSGetStepNumber(ts_, &steps));
  petsc::check(TSSetTimeStep(ts_, size));
  if (steps == 0) monitor();
  const double start = time();
  failed_ = {};
  control_->begin(start, resolution);
  linear_.settle(state_);
  is_probed_ = petsc::probes_mass_matrix && is_arkimex_;
  try {
    const petsc::TrapScope traps(true);
    const petsc::ViewerSearch viewers(wants_viewers_);
    petsc::check(TSStep(ts_));
  } catch (const petsc::Error& error) {
    if (error.code() != PETSC_ERR_NOT_CONVERGED) throw;
    error_ = error.what();
    return Result::failed;
  }
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  petsc::check(TSGetConvergedReason(ts_, &reason));
  if (reason < 0) return Result::failed;
  if (reason == TS_CONVERGED_USER) return Result::needs_descent;
  if (predictor_) predictor_->remember(start);
  control_->accept();
  tolerances_.follow_energy(equations_.point().elastic_energy, time() - start);
  monitor();
  return Result::taken;
}

std::string TimeMethod::failure() const {
  if (trapped_) return "-fp_trap found a residual that is not finite, for " + *trapped_;
  if (failed_.any()) return failed_.description();
  if (!error_.empty()) return error_;
  return fmt::format("the error estimate rejected every step down to {:.3g} s", next_step());
}

StepControl::Descended TimeMethod::descend(double from, double duration) {
  const auto descended = control_->descend(tolerances_, duration);
  petsc::check(TSSetConvergedReason(ts_, TS_CONVERGED_ITERATING));
  set_time(descended.is_taken ? from + duration : from);
  return descended;
}

void TimeMethod::restart(double instant) {
  control_->restart(time(), instant);
  petsc::check(TSRestartStep(ts_));
  if (predictor_) predictor_->forget();
}

void TimeMethod::set_time(double time) { petsc::check(TSSetTime(ts_, time)); }
void TimeMethod::view_from_options() const { petsc::check(TSViewFromOptions(ts_, nullptr, "-ts_view")); }

bool TimeMethod::interpolate(double time, Vec result) const {
  if (is_bdf_) petsc::check(TSInterpolate(ts_, time, result));
  return is_bdf_;
}

void TimeMethod::correct(double time, double instant, Vec state) {
  if (!search_) return;
  const petsc::SpareVector rate(state);
  interpolate(time + instant, rate);
  petsc::check(VecAXPBY(rate, -1 / instant, 1 / instant, state));
  search_->correct(rate, state);
}

double TimeMethod::time() const {
  PetscReal time = 0;
  petsc::check(TSGetTime(ts_, &time));
  return time;
}

double TimeMethod::next_step() const { return step_of(ts_); }

long TimeMethod::most_steps() const {
  PetscInt steps = 0;
  petsc::check(TSGetMaxSteps(ts_, &steps));
  return steps;
}

SolverStatistics TimeMethod::statistics() const {
  const auto count = [&](PetscErrorCode (*get)(TS, PetscInt*)) {
    PetscInt value = 0;
    petsc::check(get(ts_, &value));
    return long{value};
  };
  return {.rejected_steps = std::max(count(TSGetStepRejections) - count(TSGetSNESFailures), 0L),
          .failed_solves = count(TSGetSNESFailures),
          .newton_iterations = count(TSGetSNESIterations),
          .linear_iterations = count(TSGetKSPIterations)};
}

}  // namespace smaphase
