#include <fmt/format.h>

#include <array>
#include <cmath>

#include "smaphase/app/report/run_report.hpp"

namespace smaphase {
namespace {

struct Figure {
  const char* name;
  double Cycle::*value;
  const char* label;
  double scale = 1;  ///< from SI to the label's unit
};

constexpr auto figures = std::to_array<Figure>({
    {"start_time", &Cycle::start_time, "Start, s"},
    {"end_time", &Cycle::end_time, "End, s"},
    {"stroke", &Cycle::stroke, "Stroke, mm", 1e3},
    {"stroke_angle", &Cycle::stroke_angle, "Stroke, rad"},
    {"contraction_time", &Cycle::contraction_time, "Time to contract, s"},
    {"cooling_time", &Cycle::cooling_time, "Time to cool, s"},
    {"peak_temperature", &Cycle::peak_temperature, "Peak temperature, K"},
    {"electric_energy", &Cycle::electric_energy, "Electric energy, J"},
    {"stroke_work", &Cycle::stroke_work, "Work of the stroke, J"},
    {"efficiency", &Cycle::efficiency, "Efficiency, %", 100},
    {"upper_plateau_stress", &Cycle::upper_plateau_stress, "Upper plateau, MPa", 1e-6},
    {"lower_plateau_stress", &Cycle::lower_plateau_stress, "Lower plateau, MPa", 1e-6},
    {"upper_plateau_torque", &Cycle::upper_plateau_torque, "Upper plateau, N m"},
    {"lower_plateau_torque", &Cycle::lower_plateau_torque, "Lower plateau, N m"},
    {"upper_plateau_force", &Cycle::upper_plateau_force, "Upper plateau, N"},
    {"lower_plateau_force", &Cycle::lower_plateau_force, "Lower plateau, N"},
    {"upper_plateau_moment", &Cycle::upper_plateau_moment, "Upper plateau, N m"},
    {"lower_plateau_moment", &Cycle::lower_plateau_moment, "Lower plateau, N m"},
    {"peak_force", &Cycle::peak_force, "Peak force, N"},
    {"peak_moment", &Cycle::peak_moment, "Peak moment, N m"},
    {"loop_area", &Cycle::loop_area, "Loop area, MJ/m^3", 1e-6},
    {"work", &Cycle::work, "Work, J"},
    {"strain_range", &Cycle::strain_range, "Strain range, %", 100},
    {"displacement_range", &Cycle::displacement_range, "Displacement range, mm", 1e3},
    {"rotation_range", &Cycle::rotation_range, "Rotation range, rad"},
    {"residual_strain", &Cycle::residual_strain, "Residual strain, %", 100},
    {"residual_twist", &Cycle::residual_twist, "Residual twist, rad"},
    {"residual_displacement", &Cycle::residual_displacement, "Residual displacement, mm", 1e3},
    {"residual_rotation", &Cycle::residual_rotation, "Residual rotation, rad"},
    {"temperature_rise", &Cycle::temperature_rise, "Temperature rise, K"},
    {"temperature_drop", &Cycle::temperature_drop, "Temperature drop, K"},
    {"heat_released", &Cycle::heat_released, "Heat released, J"},
    {"heat_absorbed", &Cycle::heat_absorbed, "Heat absorbed, J"},
    {"coefficient_of_performance", &Cycle::coefficient_of_performance, "Coefficient of performance"},
});

constexpr std::size_t shown_at_each_end = 2;

bool is_pulse(const Cycle& cycle) { return !cycle.stroke_column.empty(); }

std::string programme_of(const Cycle& cycle, const std::string& ambient) {
  if (!cycle.thermal) return "load";
  return cycle.thermal_condition.empty() ? ambient : cycle.thermal_condition;
}

}  // namespace

void add_cycles(Summary& summary, const std::vector<Cycle>& cycles) {
  if (cycles.empty()) summary.set("cycles", std::vector<double>{});
  for (std::size_t i = 0; i < cycles.size(); ++i) {
    const auto member = [&](const char* name) { return fmt::format("cycles/{}/{}", i, name); };
    summary.set(member("complete"), cycles[i].complete);
    summary.set(member("programme"), programme_of(cycles[i], "ambient"));
    if (cycles[i].parent) summary.set(member("parent"), static_cast<long>(*cycles[i].parent));
    if (is_pulse(cycles[i])) summary.set(member("stroke_column"), cycles[i].stroke_column);
    for (const auto& figure : figures) summary.set(member(figure.name), cycles[i].*figure.value);
  }
}

std::vector<std::string> cycle_table(const std::vector<Cycle>& cycles) {
  if (cycles.empty()) return {};
  std::vector<std::size_t> shown;
  for (std::size_t i = 0; i < cycles.size(); ++i)
    if (i < shown_at_each_end || i + shown_at_each_end >= cycles.size()) shown.push_back(i);

  std::vector<std::string> lines{fmt::format("{:<28}", is_pulse(cycles[0]) ? "Pulse"
                                                       : cycles[0].thermal ? "Thermal cycle"
                                                                           : "Load cycle")};
  for (const auto i : shown) lines[0] += fmt::format("{:>12}", i + 1);
  if (std::ranges::any_of(shown, [&](std::size_t i) { return cycles[i].parent.has_value(); })) {
    lines.push_back(fmt::format("  {:<26}", "Inside cycle"));
    for (const auto i : shown)
      lines.back() += fmt::format("{:>12}", cycles[i].parent ? std::to_string(*cycles[i].parent + 1) : "-");
  }
  for (const auto& figure : figures) {
    std::string line = fmt::format("  {:<26}", figure.label);
    bool has_values = false;
    for (const auto i : shown) {
      const double value = cycles[i].*figure.value * figure.scale;
      has_values = has_values || std::isfinite(value);
      line += std::isfinite(value) ? fmt::format("{:>12.4g}", value) : fmt::format("{:>12}", "-");
    }
    if (has_values) lines.push_back(line);
  }
  if (shown.size() < cycles.size())
    lines.push_back(fmt::format("All {} cycles are in summary.json", cycles.size()));
  if (is_pulse(cycles[0])) lines.push_back("The stroke is that of " + cycles[0].stroke_column);
  if (!cycles.back().complete && is_pulse(cycles[0]))
    lines.push_back(fmt::format("Pulse {} is incomplete: the current is still on", cycles.size()));
  else if (!cycles.back().complete)
    lines.push_back(fmt::format("Cycle {} is incomplete: the {} has not come back", cycles.size(),
                                programme_of(cycles[0], "ambient temperature")));
  return lines;
}

}  // namespace smaphase
