#include "smaphase/app/grid/accuracy_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

const std::string end_name = "pilot_end_time";
constexpr std::array labels{"Force", "Tensile strain", "Compressive strain", "Mean strain",
                            "Strain amplitude"};

double whole_error(const Figure& figure) { return figure.error + figure.plane_error; }

}  // namespace

void record_pilot(const Figures& figures, double end_time, PilotRecord& record) {
  record_figures(figures, record);
  record[end_name] = end_time;
}

PilotRecord pilot_record_in(const std::map<std::string, double>& peaks, bool has_new_load) {
  PilotRecord record;
  if (const auto figures = recorded_figures(peaks))
    record_pilot(*figures, has_new_load ? -1 : peaks.at(end_name), record);
  return record;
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
  estimate_errors(figures, earlier ? &*earlier : nullptr, pilot.at(end_name) == report.settings.end_time);
  if (getenv("DBG"))
    for (auto& f : figures)
      say(fmt::format("    FIG {:.5g} rough {:.4f} err {:.4f}", f.values[0], f.roughness, f.error));
  const double rtol = report.settings.values.number("grid_rtol");
  report.lines.emplace_back("Estimated errors from the grid, %");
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
