#include "smaphase/solver/time/accuracy.hpp"

#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "smaphase/core/statistics.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/database.hpp"

namespace smaphase {
namespace {

bool is_first_order() {
  const std::string type = petsc::option_text("-ts_type").value_or(TSBDF);
  return type == TSBEULER || (type == TSBDF && petsc::option_number("-ts_bdf_order") == 1) ||
         (type == TSARKIMEX && petsc::option_text("-ts_arkimex_type") == TSARKIMEX1BEE);
}

/// The published law's unloading is unstable, and its internal strain never relaxes. So it magnifies errors
/// wherever it transforms unevenly, which is everywhere but in a plain box under a force that is too fast for
/// fronts to cross it.
bool magnifies_errors(const Problem& problem) {
  const MaterialConstants& material = problem.law->constants();
  const auto makes_uneven = [&](const Condition& condition) {
    const auto& values = condition.history.values();
    double travel = 0;
    for (std::size_t i = 1; i < values.size(); ++i) travel += std::abs(values[i] - values[i - 1]);
    const double swing_time =
        travel > 0 ? range_of(condition.history.times()) * range_of(values) / travel : 0;
    return swing_time * material.ell * material.theta_0 > 500 * material.gamma ||
           condition.columns == Columns::own ||
           (condition.kind.is_motion() && condition.columns != Columns::none);
  };
  return problem.law->traits().internal_tensor.rate_time == 0 && problem.box.all_cells().size() > 1 &&
         (problem.has_shape() || std::ranges::any_of(problem.conditions, makes_uneven));
}

/// Heating and cooling move many times more energy than the load does, which the ledger is judged against.
bool is_driven_by_heat(const Problem& problem) {
  const auto is_far = [&](double temperature) {
    return std::abs(temperature - problem.thermal.initial) > 10;
  };
  const auto heats = [&](const Condition& condition) {
    return condition.kind.action == Action::temperature &&
           std::ranges::any_of(condition.history.values(), is_far);
  };
  return problem.has_circuit() || std::ranges::any_of(problem.thermal.ambient.values(), is_far) ||
         std::ranges::any_of(problem.named_conditions(), heats);
}

/// How many times the error of one step a whole run makes. Between obstacles errors only add up. In wells φ
/// grows exponentially, and they grow with it.
double error_growth(const Problem& problem) {
  if (is_first_order()) return 1e4;
  if (problem.law->traits().phase_energy.has_obstacle) return 10;
  return magnifies_errors(problem) ? 1e4 / 3 : is_driven_by_heat(problem) ? 1e3 : 1e2;
}

}  // namespace

/// A material point is cheap, and is what fits and other results are compared with.
double accuracy_target(const Problem& problem) { return problem.box.all_cells().size() == 1 ? 2e-4 : 1e-3; }

double default_tolerance(const Problem& problem) { return accuracy_target(problem) / error_growth(problem); }

}  // namespace smaphase
