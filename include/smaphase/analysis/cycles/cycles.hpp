#pragma once

#include <limits>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/discretization/ledger.hpp"

namespace smaphase {

/// The loading branches that no unloading has closed yet, as in rainflow counting. A cycle that ends at
/// another level than it began is compared with them at its end level, so that a load that is still applied
/// counts as neither dissipation nor residual deformation.
class OpenPath {
 public:
  /// The difference between the unloading and the loading branch.
  struct Gap {
    double response = 0;
    double area = 0;  ///< ∮ response d(level)
  };

  OpenPath(double Record::*level, double Record::*response) : level_(level), response_(response) {}

  /// What the next cycle adds to the gaps of those before it. Its `rows` end where it is to be compared.
  Gap add(std::span<const Record> rows, double direction);

 private:
  struct Point {
    double level;
    double response;
    Gap net;  ///< the response and its integral, less the gaps so far
  };

  static Point along(const Point& from, const Point& to, double level);
  /// Drops all beyond the first passage of `level`, which becomes the last point.
  void cut_at(double level, double direction);

  double Record::*level_;
  double Record::*response_;
  std::vector<Point> points_;
  double closed_response_ = 0;
};

/// The figures of one cycle, in SI, as docs/outputs.md defines them. Those that it lacks are NaN.
struct Cycle {
  static constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

  bool complete = false;
  bool thermal = false;                    ///< a cycle of the ambient temperature, not of the load
  std::optional<std::size_t> parent = {};  ///< of an inner loop: the place in the list of the loop around it
  double start_time = 0;
  double end_time = 0;
  double upper_plateau_stress = undefined;
  double lower_plateau_stress = undefined;
  double upper_plateau_torque = undefined;
  double lower_plateau_torque = undefined;
  double loop_area = undefined;  ///< J/m³
  double work = 0;               ///< J
  double strain_range = 0;
  double residual_strain = undefined;
  double residual_twist = undefined;
  double temperature_rise = 0;
  double temperature_drop = 0;
  double heat_released = 0;  ///< J
  double heat_absorbed = 0;  ///< J
  double coefficient_of_performance = undefined;

  // For a driving condition with its own history columns, these replace the stresses, strains and torques.
  double upper_plateau_force = undefined;
  double lower_plateau_force = undefined;
  double upper_plateau_moment = undefined;
  double lower_plateau_moment = undefined;
  double peak_force = undefined;
  double peak_moment = undefined;
  double displacement_range = undefined;
  double rotation_range = undefined;
  double residual_displacement = undefined;
  double residual_rotation = undefined;
  std::string thermal_condition = {};  ///< that leads instead of the ambient, e.g. xmin_temperature

  // Those of a pulse of current or voltage, which docs/actuators.md defines.
  double stroke = undefined;
  double stroke_angle = undefined;
  double contraction_time = undefined;
  double cooling_time = undefined;
  double peak_temperature = undefined;
  double electric_energy = undefined;
  double stroke_work = undefined;
  double efficiency = undefined;
  std::string stroke_column = {};  ///< of the history
};

/// The work-conjugate history columns of a load: stress and strain, or torque and twist.
struct Axis {
  bool is_torsion;
  bool motion_is_prescribed;
  double Record::*force = is_torsion ? &Record::torque : &Record::stress_xx;
  double Record::*motion = is_torsion ? &Record::twist : &Record::strain_xx;
};

inline constexpr double least_ambient_swing = 2;   ///< K; a room's drift is no thermal cycle
inline constexpr double least_phase_swing = 0.02;  ///< of φ; a smaller change is no transformation

/// A sort key: the programme with the highest defines the cycles. More complete cycles win, and then the
/// earlier start, whose cycle encloses the other's (cool, stretch, release, heat).
std::tuple<bool, std::size_t, double> rank_of_programme(const std::vector<CycleSpan>& spans);

/// A circuit's pulses lead in place of that programme unless it completes more cycles.
constexpr bool pulses_lead(std::size_t complete_pulses, std::size_t complete_cycles) {
  return complete_pulses >= complete_cycles;
}

/// The figures common to all kinds of cycle: times, work, strain range, temperature changes and heat.
Cycle measure_any_cycle(std::span<const Record> rows);

/// The figures of the cycles `of_load`, or of those of the ambient if they lead. With `has_other_loads`, the
/// area of a loop includes the work that the columns of `axis` do not show.
std::vector<Cycle> measure_cycles(const std::vector<Record>& history, const std::vector<CycleSpan>& of_load,
                                  const Axis& axis, double solid_volume, bool has_other_loads);

/// An actuator's cycles: each pulse of current with the pause after it. `driving` is driving_condition()'s.
std::vector<Cycle> find_pulses(const std::vector<Record>& history, const Problem& problem,
                               const Condition* driving);

}  // namespace smaphase
