#include "smaphase/app/report/condition_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_value.hpp"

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
    summary.set(region + "/shape", region_text(condition.region, problem.box.dimension));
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

}  // namespace smaphase
