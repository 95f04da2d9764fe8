#include "smaphase/solver/time/step_control.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/newton/equilibrium.hpp"
#include "smaphase/solver/stability/descent.hpp"

namespace smaphase {
namespace {

/// Manufactured sources may hold any state, and inertia carries a specimen through a snap by itself.
bool bends_statically(const Problem& problem) {
  return problem.may_bend() && !problem.inertia && !problem.sources && problem.box.all_cells().size() > 1;
}

}  // namespace

StepControl::StepControl(Equations& equations, LinearSolver& linear, Vec state,
                         std::optional<double> curve_tolerance)
    : equations_(equations),
      linear_(linear),
      state_(state),
      is_monitored_(petsc::name_in_database("ts_adapt_monitor")) {
  const Problem& problem = equations.system().problem();
  if (bends_statically(problem) && problem.kinematics == Kinematics::finite)
    tangent_.emplace(equations, linear);
  if (curve_tolerance && (tangent_ || problem.law->traits().phase_energy.has_obstacle))
    curves_.emplace(equations.system(), *curve_tolerance);
}

/// A guess that merely moved the supports, with the cells between them following, would strain a coil beyond
/// reason. So the first one comes from the elastic response.
void StepControl::restart(double time, double instant) {
  const double tolerance = is_near_buckling() ? 1e-8 : 1e-3;
  is_restarted_ = true;
  if (curves_) curves_->start(time, state_);
  if (!bends_statically(equations_.system().problem())) return;
  linear_.settle(state_);
  first_velocity_ = ElasticSolver(equations_, linear_, tolerance).velocity(time, instant, state_);
  if (tangent_) turn_rate_ = tangent_->size_of(first_velocity_);
}

void StepControl::begin(double time, double resolution) {
  start_ = time;
  resolution_ = resolution;
  is_only_rough_ = false;
}

StepControl::Verdict StepControl::judge(double time, double end, double size, Vec stage, Vec rate) {
  constexpr double most_misfit = 2;
  const bool ends = time >= end - 1e-6 * size;
  if (curves_) curves_->note(time, stage, ends);
  if (!ends) return {};
  const auto cut = [&](std::string_view limit, double share) {
    tell(size, "cut", limit);
    return Verdict{.cut = share};
  };
  const bool is_rough = curves_ && curves_->misfit() > most_misfit;
  const bool may_cut = curves_ && size > resolution_;
  if (is_rough && may_cut) return cut("curves", std::clamp(1 / curves_->misfit(), 0.2, 0.6));
  if (!tangent_) return {};

  linear_.linearize_cells(stage, rate, equations_.point().shift);
  const System& system = equations_.system();
  const double turn = largest_gradient_between(system, equations_.point().state, system.gathered(state_));
  const bool may_buckle = tangent_->may_buckle();
  const petsc::SpareVector mode(stage);
  const bool is_unstable = may_buckle && tangent_->find_unstable_mode(mode);
  margin_ = is_unstable ? 0 : may_buckle ? tangent_->margin_along(mode) : 1;
  if (!is_unstable) failed_descents_ = 0;
  if (is_unstable && may_cut && end > searched_until_) return cut("stability", 0.25);
  if (may_buckle && (is_rough || is_unstable) && may_descend(size)) {
    is_only_rough_ = !is_unstable;
    return {.needs_descent = true};
  }
  turn_rate_ = turn / (time - start_);
  return {};
}

bool StepControl::may_descend(double size) const {
  return tangent_ && (!curves_ || size <= resolution_) && start_ + size > searched_until_;
}

void StepControl::accept() {
  is_restarted_ = false;
  first_velocity_ = {};
  if (curves_) curves_->accept();
}

/// Whether a descent that changed a displacement gradient by `turn` has left the path. Noise in a slender
/// part's stress can feign an instability, so a true one must also outrun the last step, or else be large:
/// the last steps before a limit point are fast too.
bool StepControl::is_a_jump(double turn, double duration, bool has_met_instability) const {
  const bool is_large = turn > 0.05;
  const bool outruns = turn > 2 * turn_in(duration);
  return has_met_instability ? outruns || (is_large && !is_restarted_) : outruns && is_large;
}

StepControl::Descended StepControl::descend(Tolerances& tolerances, double duration) {
  const System& system = equations_.system();
  const auto windings = system.windings();
  const auto end = smaphase::descend(equations_, linear_, tolerances, start_, duration, state_);
  const petsc::SpareVector motion(state_);
  petsc::check(VecWAXPY(motion, -1, state_, end.state));
  const bool is_jump =
      end.has_converged && is_a_jump(tangent_->size_of(motion), duration, end.has_met_instability);
  // Without an instability, an error estimate should judge a fast change, and any change in wells.
  const bool is_taken = end.has_converged && (end.has_met_instability ||
                                              (tolerances.has_obstacle() && (is_jump || !is_only_rough_)));
  tell(duration, is_taken ? "taken" : "dropped", "descent");
  if (!is_taken) {
    system.windings() = windings;
    // A descent that only wanders near its start, as in cells that wrinkle on a plateau, would change no
    // result. It is tried again a little later.
    constexpr double least_travel = 2e-3;  // of the specimen's size
    constexpr double steps_to_wait = 10;
    const bool has_failed = !end.has_converged && margin_ == 0;
    const bool is_harmless =
        has_failed && std::isfinite(tangent_->size_of(motion)) &&
        instability_of(system, 0, motion).travel < least_travel * length(system.problem().box.size);
    searched_until_ = start_ + duration * (is_harmless ? steps_to_wait : 1 + 1e-6);
    failed_descents_ = has_failed && !is_harmless ? failed_descents_ + 1 : 0;
    return {};
  }
  petsc::check(VecCopy(end.state, state_));
  margin_ = 0;
  failed_descents_ = 0;
  return {true, is_jump ? std::optional(instability_of(system, start_ + duration, motion)) : std::nullopt};
}

double StepControl::longest_smooth_step() const { return curves_ ? curves_->longest_step() : HUGE_VAL; }

/// A guess that turns a cell also stretches it, and Newton's method loses its way if that transforms the
/// cell. After a restart the guess is a straight line, whose stretch is the square of the turn.
double StepControl::longest_turning_step() const {
  const double largest_turn = is_restarted_ ? 0.05 : 0.12;
  return turn_rate_ > 0 ? largest_turn / turn_rate_ : HUGE_VAL;
}

void StepControl::tell(double size, std::string_view verb, std::string_view limit) const {
  if (!is_monitored_) return;
  const std::string line = fmt::format("      Step of {:.3e} {} by: {}\n", size, verb, limit);
  petsc::check(PetscPrintf(equations_.system().comm(), "%s", line.c_str()));
}

}  // namespace smaphase
