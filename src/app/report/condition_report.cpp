#include "smaphase/app/report/condition_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <numbers>

#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/report/run_report.hpp"

namespace smaphase {

std::map<std::string, std::string> measures_of(Kinematics kinematics) {
  if (kinematics == Kinematics::small)
    return {{"kinematics", "small"}, {"strain_measure", "small strain"}, {"stress_measure", "Cauchy stress"}};
  return {{"kinematics", "finite"},
          {"strain_measure", "logarithmic strain, in the undeformed axes"},
          {"stress_measure",
           "conjugate to the logarithmic strain (about the Kirchhoff stress), in the undeformed axes"}};
}

void add_conditions(Summary& summary, const Settings& settings, const Checkpoint& run,
                    const Condition* driving) {
  const Problem& problem = settings.problem;
  for (const auto& name : run.region_columns)
    summary.set("history_units/" + name, std::string(unit_of_column(name)));
  for (const auto& [name, text] : measures_of(problem.kinematics)) summary.set(name, text);
  summary.set("regions", Summary::EmptyObject());
  for (const Condition& condition : problem.named_conditions()) {
    const auto region = "regions/" + condition.region.name;
    summary.set(region + "/shape", region_text(condition.region, problem.box.region_dimension()));
    summary.set(fmt::format("{}/conditions/{}", region, condition.kind.name),
                value_text(settings.values.all().at(option_of(condition))));
  }
  if (settings.end_load.is_present) return summary.set("driver", Cycle::undefined);
  const Driver driver = driver_of(*driving, problem, run.history);
  summary.set("driver/region", driver.motion.region);
  summary.set("driver/motion", driver.motion.name());
  summary.set("driver/force", driver.force.name());
}

std::string driver_text(const Condition& driving, const Problem& problem, const Record& record) {
  const Driver driver = driver_of(driving, problem, {&record, 1});
  const bool turns = driving.kind.makes_plate();
  return fmt::format("{} {:.4g} {}  {:.4g} {}", driver.motion.name(),
                     record.regions.at(driver.motion_place) * (turns ? 180 / std::numbers::pi : 1e3),
                     turns ? "deg" : "mm", record.regions.at(driver.force_place), driver.force.kind.unit);
}

std::string conditions_text(const std::string& region, const Settings& settings) {
  std::vector<std::string> parts;
  for (const Condition& condition : settings.problem.named_conditions()) {
    if (condition.region.name != region) continue;
    const auto [lowest, highest] = std::ranges::minmax(condition.history.values());
    const auto value = settings.values.all().at(option_of(condition));
    parts.push_back(std::holds_alternative<OptionValues::Numbers>(value)
                        ? fmt::format("{} {:g} {}", condition.kind.name, lowest, condition.kind.unit)
                        : fmt::format("{} {} ({:g} to {:g} {})", condition.kind.name, value_text(value),
                                      lowest, highest, condition.kind.unit));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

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
