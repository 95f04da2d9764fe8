#include <petscts.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/mechanics/end_face.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {
namespace {

bool is_first_order() {
  const std::string type = petsc::option_text("-ts_type").value_or(TSBDF);
  return type == TSBEULER || (type == TSBDF && petsc::option_number("-ts_bdf_order") == 1) ||
         (type == TSARKIMEX && petsc::option_text("-ts_arkimex_type") == TSARKIMEX1BEE);
}

/// How often the load crosses its whole range; twice in one loop.
double swings_of(const PiecewiseLinear& load) {
  double travel = 0;
  for (std::size_t i = 1; i < load.values().size(); ++i)
    travel += std::abs(load.values()[i] - load.values()[i - 1]);
  return travel > 0 ? travel / range_of(load.values()) : 0;
}

/// A plain box under a force transforms all at once, unless it is loaded slowly enough for fronts to cross
/// it.
bool transforms_unevenly(const Problem& problem) {
  const MaterialConstants& material = problem.law->constants();
  const auto makes_uneven = [&](const Condition& condition) {
    const auto& times = condition.history.times();
    const double swings = swings_of(condition.history);
    const double swing_time = swings > 0 ? (times.back() - times.front()) / swings : 0;
    return swing_time * material.ell * material.theta_0 > 500 * material.gamma ||
           condition.columns == Columns::own ||
           (condition.kind.is_motion() && condition.columns != Columns::none);
  };
  return problem.has_shape() || std::ranges::any_of(problem.conditions, makes_uneven);
}

/// Without wells or softening nothing is unstable, so no error grows. But martensite that outlasts its stress
/// reorients abruptly, a held face turns a small error of θ into much heat, and errors add up over cycles.
bool keeps_errors_small(const Problem& problem, bool is_point) {
  const PhaseEnergy energy = problem.law->traits().phase_energy;
  const auto is_held = [](const Condition& condition) {
    return condition.kind.action == Action::temperature;
  };
  const auto swings_much = [](const Condition& condition) {
    return condition.kind.is_mechanical() && swings_of(condition.history) > 3;
  };
  return energy.has_obstacle && (is_point || energy.softening == 0) &&
         problem.thermal.initial > energy.superelastic_above &&
         std::ranges::none_of(problem.conditions, swings_much) &&
         std::ranges::none_of(problem.conditions, is_held);
}

}  // namespace

double default_tolerance(const System& system) {
  const Problem& problem = system.problem();
  // The error of a whole run at first order is about the square root of that in a step.
  if (is_first_order()) return 1e-7;
  const bool is_point = problem.box.all_cells().size() == 1;
  // A tensor that never relaxes keeps its errors, and they grow wherever the specimen reverts unevenly.
  if (!is_point && problem.law->traits().internal_tensor.rate_time == 0 && transforms_unevenly(problem))
    return 3e-7;
  // Heating and cooling move many times more energy than the load does, which the ledger is judged against.
  if (problem.has_circuit())
    return is_point || !problem.law->traits().phase_energy.has_obstacle ? 1e-6 : 1e-5;
  const Thermal& thermal = problem.thermal;
  const auto is_far = [&](double temperature) { return std::abs(temperature - thermal.initial) > 10; };
  if (std::any_of(thermal.ambient.values().begin(), thermal.ambient.values().end(), is_far)) return 1e-6;
  for (const Condition& condition : problem.named_conditions())
    if (condition.kind.action == Action::temperature &&
        std::ranges::any_of(condition.history.values(), is_far))
      return 1e-6;
  // Where θ_A varies, a part may be too cold for that.
  if (keeps_errors_small(problem, is_point) && !system.has_varying_fixed()) return 1e-4;
  // A material point is cheap, and is what other results are compared with.
  return is_point ? 2e-6 : 1e-5;
}

}  // namespace smaphase
