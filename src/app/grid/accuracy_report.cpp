#include "smaphase/app/grid/accuracy_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/core/statistics.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

const std::string end_name = "pilot_end_time";
const std::string load_name = "pilot_load";
constexpr std::array labels{"Force", "Tensile strain", "Compressive strain", "Mean strain",
                            "Strain amplitude"};

double whole_error(const Figure& figure) { return figure.error + figure.plane_error; }

/// A number that changes if a restart changes the size of any programme.
double load_signature(const Problem& problem) {
  double sum = 0;
  for (const PiecewiseLinear* programme : problem.programmes())
    if (const double range = range_of(programme->values()); range > 0) sum += std::log(range);
  return sum;
}

}  // namespace

void record_pilot(const Figures& figures, const Problem& problem, double end_time, PilotRecord& record) {
  record_figures(figures, record);
  record[end_name] = end_time;
  record[load_name] = load_signature(problem);
}

PilotRecord pilot_record_in(std::map<std::string, double> peaks) {
  std::erase_if(peaks, [](const auto& entry) { return !entry.first.starts_with("pilot_"); });
  return peaks;
}

std::string errors_text(const Figures& figures) {
  double strains = 0;
  for (std::size_t number = of_tension; number < figures.size(); ++number)
    strains = std::max(strains, whole_error(figures[number]));
  return fmt::format("Estimated errors of {:.1f} % in the force, and up to {:.1f} % in the strains",
                     100 * whole_error(figures[of_force]), 100 * strains);
}

void report_accuracy(const PilotRecord& pilot, Assessment assessment, SpotReport& report) {
  Figures& figures = assessment.figures;
  const auto earlier = recorded_figures(pilot);
  const bool is_same_load = pilot.at(end_name) == report.settings.end_time &&
                            std::abs(pilot.at(load_name) - load_signature(report.settings.problem)) < 1e-6;
  estimate_errors(figures, earlier ? &*earlier : nullptr, is_same_load);
  const double rtol = report.settings.values.number("grid_rtol");
  report.lines.emplace_back("Estimated errors from the grid, %");
  report.summary.set("accuracy/dimension", long{report.system.lattice().dimension()});
  std::vector<std::string> misses;
  for (std::size_t number = 0; number < figures.size(); ++number) {
    const std::string name = fmt::format("accuracy/{}", figure_names[number]);
    const double error = whole_error(figures[number]);
    report.summary.set(name, figures[number].exists() ? error : NAN);
    if (figures[number].exists())
      report.lines.push_back(fmt::format("  {:<26}{:>12.1f}", labels[number], 100 * error));
    if (error > allowed_error(number, rtol))
      misses.push_back(fmt::format("{:.2g} % in the {}", 100 * error, lower_case(labels[number])));
  }
  if (!misses.empty())
    warn(
        fmt::format("the grid may miss -grid_rtol {:g}: the estimated error is {}; a smaller -grid_rtol "
                    "shows whether that settles",
                    rtol, fmt::join(misses, ", and ")));
}

}  // namespace smaphase
