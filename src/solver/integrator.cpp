#include "smaphase/solver/integrator.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/measures/integrals.hpp"
#include "smaphase/solver/newton/elastic_response.hpp"
#include "smaphase/solver/time/preload.hpp"
#include "smaphase/solver/time/schedule.hpp"
#include "smaphase/solver/time/time_method.hpp"

namespace smaphase {
namespace {

constexpr const char* advice_after_failed_solves =
    "Try a smaller -ts_atol, a larger -sma_gamma, strain control past a peak load, or the direct solver "
    "preset; -ts_adapt_monitor and -snes_converged_reason show each attempt";
constexpr const char* advice_after_linear_failures =
    "Try a larger -ksp_max_it, the default solver options, or the multigrid or direct solver preset; "
    "-ksp_converged_reason shows each attempt";
constexpr const char* advice_when_stalled =
    "Try a smaller -ts_adapt_dt_min, a larger -ts_atol or -sma_gamma, or the direct solver preset; "
    "-ts_adapt_monitor shows each attempt";
constexpr const char* advice_without_stable_shape =
    "Hold it against that mode, prescribe a motion in place of the load, or give -inertia to follow its "
    "motion; "
    "-kinematics small leaves buckling out";
constexpr const char* advice_near_the_limit =
    "The tangent compliance or the heat capacity is turning non-positive: reduce the load, or check "
    "-sma_lambda3_*, -sma_lambda4_*, -sma_dirac and -sma_alpha";

/// The counts of steps, taken or lost, stay those of `sum`, as they describe the history.
SolverStatistics plus_work_of(SolverStatistics sum, const SolverStatistics& other) {
  sum.newton_iterations += other.newton_iterations;
  sum.linear_iterations += other.linear_iterations;
  sum.solve_seconds += other.solve_seconds;
  return sum;
}

struct StepLimit {
  double size;
  const char* name;  ///< for -ts_adapt_monitor
};

/// Adds the time that it lives to a total.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() { total_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  double& total_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace

struct Integrator::Stepper {
  Stepper(System& of, Vec solution, const TimeSpan& over)
      : system(of),
        state(solution),
        span(over),
        method(of, solution, span),
        ramps(ramps_between(of, span.start, span.end, method.is_adaptive())),
        time(span.start),
        previous_time(span.start),
        wanted_step(method.user_first_step().value_or(span.first_step)) {
    if (!method.has_interpolant()) previous = petsc::copy_of(solution);
    if (span.is_pseudo_time) ramps = {{span.end, span.end - span.start, true}};
  }

  /// Whether a step may cross a good part of the load. In wells an instability could grow within it, and
  /// frames need an interpolant whose error is known.
  bool takes_long_steps() const {
    return span.is_pseudo_time || (system.problem().law->traits().phase_energy.has_obstacle &&
                                   method.is_adaptive() && method.has_interpolant());
  }

  /// Of the longest step, for the first after a kink. The flow of heat and a viscous transformation then
  /// settle in so short a time that a long step's error would not show it.
  double first_share() const {
    const Problem& problem = system.problem();
    if (!takes_long_steps()) return problem.may_bend() ? 0.01 : 1.0 / 16;
    return problem.thermal.isothermal && method.control().was_linear() ? 0.5 : span.is_pilot ? 0.1 : 0.01;
  }

  /// The step to try: the shortest that any limit allows, cut so that sensible steps end the ramp.
  StepLimit plan_step() {
    const Ramp& ramp = ramps[current];
    const double remaining = ramp.end - time;
    const bool restarts = std::exchange(has_kink, false);
    if (restarts) method.restart(1e-4 * std::min(remaining, ramp.crossing_time));
    const double fewest_steps = !takes_long_steps() ? 50 : span.is_pilot ? 3 : 8;
    const double paced = std::max(ramp.crossing_time / fewest_steps, method.shortest_step());
    const auto longest = method.user_longest_step();
    const auto first = method.user_first_step();
    StepLimit limit = longest ? StepLimit{*longest, "-ts_adapt_dt_max"} : StepLimit{paced, "load"};
    const auto obey = [&](double size, const char* name) {
      if (size < limit.size) limit = {size, name};
    };
    if (!method.is_adaptive()) {
      if (first) limit = {*first, "-ts_dt"};
    } else if (first && steps == 0) {
      obey(wanted_step, "-ts_dt");
    } else {
      if (restarts)
        obey(std::max(first_share() * std::min(limit.size, paced), method.shortest_step()), "restart");
      if (wanted_step > 0) obey(wanted_step, "error");
      obey(std::max(method.control().longest_smooth_step(), resolution()), "curves");
      obey(std::max(method.control().longest_turning_step(), resolution()), "turn");
    }
    // A restart may take a hidden step first and then a longer one, which must both fit.
    if (restarts && method.takes_hidden_step())
      obey(remaining / (method.is_adaptive() ? 20 : 2), "restart");
    else if (remaining <= limit.size * (1 + 1e-6))
      limit = {remaining, "corner"};
    else if (method.is_adaptive() && remaining < 2 * limit.size)
      limit = {remaining / 2, "corner"};
    return limit;
  }

  /// How closely a kink of the curves or an instability is located in time.
  double resolution() const {
    const double share = method.curve_tolerance();  // of the time since the load's last kink
    const double crossing_time = ramps[current].crossing_time;
    return std::max(share * std::clamp(time - kink_time, 1e-3 * crossing_time, crossing_time),
                    2 * method.shortest_step());
  }

  /// The state in elastic balance with the supports and the loads; null if that is not found.
  petsc::OwnedVec elastic_balance() {
    auto balanced = petsc::copy_of(state);
    if (!is_undeformed(system, state)) method.linear().settle(state);
    system.predict({time}, balanced);
    return ElasticSolver(method.equations(), method.linear()).balance(time, balanced) ? std::move(balanced)
                                                                                      : petsc::OwnedVec();
  }

  void take(Vec balanced) const {
    if (balanced == nullptr)
      throw SolverError(
          "no displacement balances the initial state. Check its fields, and that the compliance stays "
          "positive");
    petsc::check(VecCopy(balanced, state));
  }

  /// For a preload. An undeformed state first takes the shape that its own fields give it without any load.
  void start_in_balance() {
    if (is_undeformed(system, state)) {
      method.equations().set_load_share(0);
      take(elastic_balance());
      method.equations().set_load_share(1);
    }
    system.predict({time}, state);
    method.equations().start_from(state, span.end);
  }

  void take_back_step() const {
    if (previous != nullptr) return petsc::check(VecCopy(previous, state));
    // BDF leaves the state alone until it accepts a step, and then still has the one before.
    if (method.time() > time) method.interpolate(time, state);
  }

  [[noreturn]] void give_up(const std::string& why, const char* advice) {
    take_back_step();
    previous_time = time;
    if (Integrals(system).measure(time, {0, 0}, state).first.least_margin < 0.3)
      advice = advice_near_the_limit;
    const auto where = span.is_pseudo_time
                           ? fmt::format("{:.3g} % of the way to the loads of t = 0", 100 * time / span.end)
                           : fmt::format("at t = {:.9g} s", time);
    throw SolverError(fmt::format("the solver gave up {}: {}. {}", where, why, advice));
  }

  /// False if the time method should go on instead.
  bool descend(double planned) {
    const double duration =
        method.is_adaptive() ? std::min(resolution(), ramps[current].end - time) : planned;
    take_back_step();
    const auto [is_taken, instability] = method.descend(time, duration);
    if (method.control().has_no_stable_shape())
      give_up("the specimen buckles, and no stable shape was found", advice_without_stable_shape);
    wanted_step = is_taken ? duration : std::min(duration, method.next_step());
    has_kink = true;
    if (!is_taken) return false;
    if (instability) instabilities.push_back(*instability);
    previous_time = time = method.time();
    return true;
  }

  void accept(double planned) {
    const double end = ramps[current].end;
    const double taken = method.time() - time;
    const bool is_stalled = method.next_step() <= std::max(method.shortest_step(), 1e-14 * end) &&
                            taken <= method.next_step() * (1 + 1e-6) && planned < 0.5 * (end - time) &&
                            method.shortest_step() < method.user_longest_step().value_or(end);
    if (method.is_adaptive() && is_stalled)
      give_up(fmt::format("the error estimate asks for a step below {:.3g} s, the shortest allowed",
                          method.next_step()),
              advice_when_stalled);

    // A step cut short to land says little about the next.
    const bool was_cut =
        planned < wanted_step && taken >= planned * (1 - 1e-9) && method.next_step() >= taken;
    // The edge of an electric pulse may be a millionth of the steps around it, and doubling would take twenty
    // steps to get back. So with a circuit the wanted step returns at once.
    const double regained = system.circuit() != nullptr ? wanted_step : std::min(wanted_step, 2 * taken);
    wanted_step = was_cut ? std::max(method.next_step(), regained) : method.next_step();
    previous_time = std::exchange(time, method.time());
  }

  void step() {
    if (previous != nullptr) petsc::check(VecCopy(state, previous));
    const double end = ramps[current].end;
    for (bool is_done = false; !is_done;) {
      const auto [planned, limit] = plan_step();
      method.control().tell(planned, "limited", limit);
      const bool is_last = current + 1 == ramps.size();
      if (is_last && planned == end - time) method.solve_closely();
      method.balance_closely(planned == end - time && (is_last || ramps[current + 1].starts_with_kink));
      const auto result = method.step(planned, resolution());
      if (result == TimeMethod::Result::failed)
        give_up(method.failure(), method.failed_solves().began_in_linear_solver()
                                      ? advice_after_linear_failures
                                      : advice_after_failed_solves);
      if (result == TimeMethod::Result::taken) accept(planned);
      is_done = result == TimeMethod::Result::taken || descend(planned);
    }
    ++steps;
    if (end - time > 1e-13 * end) return;
    method.set_time(time = end);
    if (++current == ramps.size() || !ramps[current].starts_with_kink) return;
    has_kink = true;
    kink_time = time;
  }

  System& system;
  Vec state;
  TimeSpan span;
  /// The state before the last step. It is null if the method has that too, which spares a copy in each step.
  petsc::OwnedVec previous;
  TimeMethod method;
  std::vector<Ramp> ramps;
  std::size_t current = 0;
  bool has_kink = true;           ///< at the present time, so that the method must restart
  double kink_time = span.start;  ///< of the load
  std::vector<Instability> instabilities;
  double time;
  double previous_time;
  double wanted_step;
  long steps = 0;
  double seconds = 0;
};

Integrator::Integrator(System& system, Vec state, const TimeSpan& span) {
  double seconds = 0;
  {
    const Stopwatch stopwatch(seconds);
    stepper_ = std::make_unique<Stepper>(system, state, span);
  }
  stepper_->seconds = seconds;
}

Integrator::~Integrator() = default;

/// Takes the place of this integrator's own solver for the time, so that the two never need memory at once.
bool Integrator::preload(const std::function<bool(double)>& goes_on) {
  System& system = stepper_->system;
  Vec state = stepper_->state;
  const TimeSpan span = stepper_->span;
  before_steps_.solve_seconds += stepper_->seconds;
  stepper_.reset();
  std::exception_ptr failure;
  std::vector<Instability> passed;
  bool is_done = false;
  try {
    System slow(system.comm(), preload_of(system, span.start, state));
    if (slow.fixed().count() > 0) slow.set_fixed(system.fixed());
    const auto loaded = slow.create_vector();
    copy_common_fields(system, state, slow, loaded);
    const double duration = preload_time(*system.problem().law);
    Integrator loading(slow, loaded, {.end = duration, .is_pseudo_time = true, .is_pilot = span.is_pilot});
    loading.stepper_->start_in_balance();
    while (!loading.finished() && (!goes_on || goes_on(loading.time() / duration))) loading.step();
    before_steps_ = plus_work_of(before_steps_, loading.statistics());
    passed = loading.take_instabilities();
    is_done = loading.finished();
    if (is_done || !system.problem().inertia) {
      copy_common_fields(slow, loaded, system, state);
      system.windings() = slow.windings();
    }
  } catch (const CollectiveError&) {
    failure = std::current_exception();
  }
  stepper_ = std::make_unique<Stepper>(system, state, span);
  for (Instability& instability : passed) instability.time = span.start;
  stepper_->instabilities = std::move(passed);
  if (failure) std::rethrow_exception(failure);
  return is_done;
}

bool Integrator::equilibrate(const std::function<bool(double)>& goes_on) {
  const System& system = stepper_->system;
  Vec state = stepper_->state;
  if (system.problem().thermal.isothermal) follow_the_ambient(system, time(), state);
  const bool is_static = !system.problem().inertia;
  const auto elastic_balance = [&] {
    const Stopwatch stopwatch(stepper_->seconds);
    return is_static ? stepper_->elastic_balance() : petsc::OwnedVec();
  };
  const bool keeps_phase = is_static && has_stated_phase(system, time(), state);
  petsc::OwnedVec elastic;
  const bool is_elastic_known = keeps_phase || !is_undeformed(system, state);
  if (is_elastic_known) elastic = elastic_balance();
  if (needs_preload(system, time(), state, elastic)) {
    const auto given = keeps_phase && elastic != nullptr ? petsc::copy_of(state) : petsc::OwnedVec();
    if (!preload(goes_on)) return false;
    if (given == nullptr || !changes_phase_needlessly(system, time(), given, elastic, state))
      elastic = elastic_balance();
  } else if (!is_elastic_known) {
    elastic = elastic_balance();
  }
  if (is_static) stepper_->take(elastic);
  system.predict({time()}, state);

  system.make_consistent(time(), state);
  return true;
}

ElasticResponse Integrator::elastic_response(double from, double to) {
  return {stepper_->method.equations(), stepper_->method.linear(), from, to};
}

void Integrator::adopt_conditions() {
  if (finished()) return;
  const Stopwatch stopwatch(stepper_->seconds);
  const double longest = stepper_->ramps[stepper_->current].crossing_time / 50;
  stepper_->method.adopt_conditions(
      1e-5 * (stepper_->wanted_step > 0 ? std::min(stepper_->wanted_step, longest) : longest));
}

void Integrator::step() {
  const Stopwatch stopwatch(stepper_->seconds);
  stepper_->step();
}

std::vector<Instability> Integrator::take_instabilities() {
  return std::exchange(stepper_->instabilities, {});
}

bool Integrator::finished() const { return stepper_->current == stepper_->ramps.size(); }
bool Integrator::out_of_steps() const { return stepper_->steps >= stepper_->method.most_steps(); }
double Integrator::time() const { return stepper_->time; }
double Integrator::next_step_size() const { return stepper_->wanted_step; }
double Integrator::tolerance() const { return stepper_ ? stepper_->method.tolerance() : 0; }
void Integrator::view_from_options() const { stepper_->method.view_from_options(); }

void Integrator::interpolate(double time, Vec result) const {
  Stepper& last = *stepper_;
  if (time >= last.time || last.previous_time == last.time) return petsc::check(VecCopy(last.state, result));
  time = std::max(time, last.previous_time);
  const double instant =
      std::copysign(1e-5 * (last.time - last.previous_time), 0.5 * (last.time + last.previous_time) - time);
  if (last.method.interpolate(time, result)) return last.method.correct(time, instant, result);
  const double share = (time - last.previous_time) / (last.time - last.previous_time);
  petsc::check(VecCopy(last.previous, result));
  petsc::check(VecAXPBY(result, share, 1 - share, last.state));
}

SolverStatistics Integrator::statistics() const {
  if (!stepper_) return before_steps_;
  SolverStatistics statistics = stepper_->method.statistics();
  statistics.steps = stepper_->steps;
  statistics.solve_seconds = stepper_->seconds;
  return plus_work_of(statistics, before_steps_);
}

}  // namespace smaphase
