#include "smaphase/app/run/model_checks.hpp"

#include <fmt/format.h>

#include <numbers>

#include "smaphase/analysis/stability/vibration.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/solver/newton/elastic_response.hpp"

namespace smaphase {
namespace {

/// The elastic response to the change from a load's lowest value to its highest.
ElasticResponse response_to(const PiecewiseLinear& load, Integrator& integrator) {
  const auto [lowest, highest] = std::ranges::minmax_element(load.values());
  return integrator.elastic_response(load.times()[lowest - load.values().begin()],
                                     load.times()[highest - load.values().begin()]);
}

}  // namespace

bool bends_under_its_pull(MPI_Comm comm, const Settings& settings) {
  const OptionValues& values = settings.values;
  if (settings.lasting.has("kinematics") || settings.problem.kinematics == Kinematics::finite ||
      !(values.has("geometry_file") || values.has("geometry_mask")))
    return false;
  Problem pulled = settings.problem;
  EndLoad pull = settings.end_load;
  pull.load = {{0, 1}, {0, pull.control == Control::stress ? 1e8 : 1e-3}};
  pull.apply_to(pulled);
  pulled.inertia = false;
  pulled.thermal.isothermal = true;
  std::erase_if(pulled.conditions, [](const Condition& one) { return !one.kind.is_mechanical(); });
  try {
    System system(comm, pulled, pull.check_for(pulled));
    const auto state = system.create_vector();
    Integrator integrator(system, state, {.end = 1, .is_pseudo_time = true});
    return integrator.elastic_response(0, 1).bends();
  } catch (const InputError&) {
    return false;  // the run itself will say what is wrong, after the notes that may explain it
  }
}

void refuse_fast_loads(const System& system, const Settings& settings, double start, const LastCycle& cycle,
                       Integrator& integrator) {
  constexpr double most_error = 0.02;
  const Problem& problem = system.problem();
  if (settings.point || settings.lasting.has("inertia")) return;
  const double end = problem.end_time();
  const auto window = cycle.window.value_or(std::array{start, end});
  for (const auto& [region, kind, load, option, columns] : system.supports().conditions()) {
    if (kind.is_robin() || range_of(load.values()) == 0) continue;
    // Small cycles on a large preload are judged by their own size.
    const auto error_at = [&, &load = load](double frequency) {
      return std::max(dynamic_error(load, frequency, start, {start, end}),
                      dynamic_error(load, frequency, start, window));
    };
    ElasticResponse response = response_to(load, integrator);
    double frequency = response.frequency();
    if (frequency > 0 && error_at(frequency) <= most_error) continue;
    // Supports that move the specimen as a whole store no energy in it.
    if (const double held = response.frequency_on_supports(); frequency < held / 30) frequency = held;
    if (const double error = error_at(frequency); error > most_error)
      throw InputError(fmt::format(
          "-inertia: the load of {} is fast beside the specimen's natural frequency of about {:.3g} Hz, "
          "so inertia would change the result by about {:.0f} %; give -inertia to include it, or "
          "-inertia false to leave it out",
          columns == Columns::end ? "the end" : option, frequency / (2 * std::numbers::pi), 100 * error));
  }
}

void refuse_modes_of_a_free_body(const System& system, const Settings& settings) {
  const int free_motions = settings.end_load.is_present ? 0 : system.supports().removed_motions();
  if (settings.values.word("analysis") == "modes" && free_motions > 0)
    throw InputError(fmt::format(
        "-analysis modes: no condition holds {} of the specimen's rigid motions; hold them, or give soft "
        "springs, such as -bc_xmin_ky, which leave it nearly free",
        free_motions));
}

}  // namespace smaphase
