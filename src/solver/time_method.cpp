#include "smaphase/solver/time_method.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/callback.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/solver/equilibrium.hpp"

namespace smaphase {
namespace {

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  petsc::check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

void require_one_of(const char* option, const std::string& value, const std::vector<std::string>& usable) {
  if (std::find(usable.begin(), usable.end(), value) == usable.end())
    throw InputError(fmt::format("{} {}: the force balance is algebraic, which needs one of {}", option,
                                 value, fmt::join(usable, ", ")));
}

/// The solver option whose value a PETSc message quotes.
std::string option_behind(const std::string& message) {
  char* all = nullptr;
  petsc::check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all != nullptr ? all : "");
  petsc::check(PetscFree(all));
  for (std::string name, word; words >> word; name = word)
    if (name.starts_with('-') && name.ends_with("_type") && message.find(" " + word) != std::string::npos)
      return fmt::format("{} {}", name, word);
  return "solver options";
}

}  // namespace

TimeMethod::TimeMethod(const System& system, Vec state, double time)
    : state_(state),
      equations_(system),
      linear_(equations_),
      tolerances_(system, state),
      newton_(tolerances_) {
  petsc::check(TSCreate(system.comm(), ts_.out()));
  petsc::check(TSSetDM(ts_, system.dm()));
  petsc::check(TSSetSolution(ts_, state));
  petsc::check(TSGetSNES(ts_, &snes_));
  set_callbacks();
  try {
    set_defaults();
    apply_options();
    set_time(time);
    set_up_solvers();
  } catch (const petsc::Error& error) {
    if (error.code() == PETSC_ERR_MEM) throw;
    throw InputError(option_behind(error.what()) + ": " + error.what());
  }
}

void TimeMethod::set_callbacks() {
  petsc::check(TSSetApplicationContext(ts_, this));
  petsc::check(TSSetIFunction(
      ts_, nullptr,
      [](TS /*ts*/, PetscReal time, Vec state, Vec rate, Vec result, void* self) {
        return petsc::callback(
            [&] { static_cast<TimeMethod*>(self)->equations_.residual(time, state, rate, result); });
      },
      this));
  petsc::check(TSSetIJacobian(
      ts_, linear_.jacobian(), linear_.jacobian(),
      [](TS /*ts*/, PetscReal /*time*/, Vec state, Vec rate, PetscReal shift, Mat product, Mat ours,
         void* self) {
        return petsc::callback([&] {
          static_cast<TimeMethod*>(self)->linear_.linearize(state, rate, shift);
          if (product != ours) petsc::finish_assembly(product);
        });
      },
      this));

  // A guess whose end lags behind the grip would put all the new strain into the last cells.
  petsc::check(TSSetPreStage(ts_, [](TS ts, PetscReal time) {
    return petsc::callback([&] {
      TimeMethod* self = nullptr;
      petsc::check(TSGetApplicationContext(ts, &self));
      if (self != nullptr) self->stage_time_ = time;
    });
  }));
  petsc::check(SNESSetComputeInitialGuess(
      snes_,
      [](SNES /*snes*/, Vec guess, void* context) {
        return petsc::callback([&] {
          auto& self = *static_cast<TimeMethod*>(context);
          if (const auto time = std::exchange(self.stage_time_, std::nullopt))
            self.equations_.system().follow_the_end(*time, guess);
        });
      },
      this));
}

void TimeMethod::set_defaults() {
  petsc::check(TSSetType(ts_, petsc::option_text("-ts_type") == TSARKIMEX ? TSARKIMEX : TSBDF));
  // Without this ARKIMEX gives wrong answers on algebraic equations, silently.
  petsc::check(TSSetEquationType(ts_, TS_EQ_IMPLICIT));
  petsc::check(TSARKIMEXSetFullyImplicit(ts_, PETSC_TRUE));
  // Beyond order 2, BDF can amplify undamped waves.
  petsc::check(TSBDFSetOrder(ts_, equations_.system().problem().inertia ? 2 : 3));
  TSAdapt adapt = nullptr;
  petsc::check(TSGetAdapt(ts_, &adapt));
  petsc::check(TSAdaptSetSafety(adapt, 0.8, 0.5));
  petsc::check(TSSetMaxSNESFailures(ts_, PETSC_MAX_INT));
  petsc::check(TSSetMaxStepRejections(ts_, 40));
  newton_.configure(snes_);
  KSP ksp = nullptr;
  petsc::check(SNESGetKSP(snes_, &ksp));
  linear_.configure(ksp);
}

void TimeMethod::apply_options() {
  petsc::check(TSSetFromOptions(ts_));
  check_method();
  is_bdf_ = has_type<TS>(ts_, TSBDF);
  is_arkimex_ = has_type<TS>(ts_, TSARKIMEX);
  petsc::check(TSSetMaxTime(ts_, PETSC_MAX_REAL / 2));
  petsc::check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  petsc::check(TSSetErrorIfStepFails(ts_, PETSC_FALSE));
  tolerances_.apply_to(ts_);
  user_first_step_ = petsc::option_number("-ts_dt");
  user_longest_step_ = petsc::option_number("-ts_adapt_dt_max");
  if (user_first_step_.value_or(1) <= 0) throw InputError("-ts_dt must be positive");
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
  TSAdapt adapt = nullptr;
  petsc::check(TSGetAdapt(ts_, &adapt));
  petsc::check(TSAdaptGetStepLimits(adapt, &shortest_step_, nullptr));
  is_adaptive_ = !has_type(adapt, TSADAPTNONE);

  KSP ksp = nullptr;
  petsc::check(SNESGetKSP(snes_, &ksp));
  const double shift = 1e3 / std::max(equations_.system().problem().end_time(), 1e-9);
  linear_.linearize(state_, equations_.system().create_vector(), shift);
  petsc::check(KSPSetOperators(ksp, linear_.jacobian(), linear_.jacobian()));
  petsc::check(KSPSetUp(ksp));
  petsc::check(KSPSetUpOnBlocks(ksp));
}

void TimeMethod::equilibrate() { make_consistent(equations_, linear_, time(), state_); }

void TimeMethod::monitor() {
  PetscInt steps = 0;
  petsc::check(TSGetStepNumber(ts_, &steps));
  petsc::check(TSMonitor(ts_, steps, time(), state_));
}

std::optional<std::string> TimeMethod::step(double size) {
  PetscInt steps = 0;
  petsc::check(TSGetStepNumber(ts_, &steps));
  petsc::check(TSSetTimeStep(ts_, size));
  if (steps == 0) monitor();
  try {
    petsc::check(TSStep(ts_));
  } catch (const petsc::Error& error) {
    if (error.code() != PETSC_ERR_NOT_CONVERGED) throw;
    return error.what();
  }
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  petsc::check(TSGetConvergedReason(ts_, &reason));
  if (reason < 0) return describe_failure();
  monitor();
  return std::nullopt;
}

std::string TimeMethod::describe_failure() const {
  SNESConvergedReason newton = SNES_CONVERGED_ITERATING;
  petsc::check(SNESGetConvergedReason(snes_, &newton));
  if (newton >= 0) return fmt::format("the error estimate rejected every step down to {:.3g} s", next_step());
  std::string cause = SNESConvergedReasons[newton];
  if (newton == SNES_DIVERGED_LINEAR_SOLVE) {
    KSP ksp = nullptr;
    KSPConvergedReason linear = KSP_CONVERGED_ITERATING;
    petsc::check(SNESGetKSP(snes_, &ksp));
    petsc::check(KSPGetConvergedReason(ksp, &linear));
    cause += std::string(", ") + KSPConvergedReasons[linear];
  }
  return fmt::format("Newton's method failed ({}) on steps down to {:.3g} s", cause, next_step());
}

void TimeMethod::restart() { petsc::check(TSRestartStep(ts_)); }
void TimeMethod::set_time(double time) { petsc::check(TSSetTime(ts_, time)); }
void TimeMethod::view_from_options() const { petsc::check(TSViewFromOptions(ts_, nullptr, "-ts_view")); }

bool TimeMethod::interpolate(double time, Vec result) const {
  if (is_bdf_) petsc::check(TSInterpolate(ts_, time, result));
  return is_bdf_;
}

double TimeMethod::time() const {
  PetscReal time = 0;
  petsc::check(TSGetTime(ts_, &time));
  return time;
}

double TimeMethod::next_step() const {
  PetscReal step = 0;
  petsc::check(TSGetTimeStep(ts_, &step));
  return step;
}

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
