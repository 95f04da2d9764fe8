#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "smaphase/discretization/ledger.hpp"

namespace smaphase {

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

  // With mechanical conditions, those of the driving one stand in for the stresses, strains and torques.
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
  std::string thermal_condition = {};  ///< that leads in place of the ambient, such as xmin_temperature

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

/// The cycles of the load or of the ambient temperature, whichever has more, in the order in which they
/// close. Only the last can be incomplete.
std::vector<Cycle> find_cycles(const std::vector<Record>& history, Control control, double solid_volume);

}  // namespace smaphase
