#include "smaphase/app/report/spot_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/run/run_files.hpp"
#include "smaphase/app/stages.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/result_names.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

std::string place_of(const Vector3& position, int dimension) {
  const Vector3 place = 1e3 * position;
  return fmt::format("({:.4g}) mm", fmt::join(place.begin(), place.begin() + dimension, ", "));
}

SpotReport::SpotReport(const System& of, const Settings& with, const OutputFolder& folder, Summary& into,
                       bool outdated)
    : system(of), settings(with), summary(into), folder_(folder) {
  for (const auto name : spot_file_names) {
    std::error_code ignored;
    if (petsc::broadcast(system.comm(), std::filesystem::exists(folder.file(name), ignored)))
      earlier_files_.push_back(name);
    if (outdated) remove_series(system.comm(), folder.file(name));
  }
}

void SpotReport::add_line(const std::string& label, double shown) {
  lines.push_back(fmt::format("  {:<26}{:>12.4g}", label, shown));
}

void SpotReport::add(const std::string& name, double value, const std::string& label, double scale) {
  summary.set(name, value);
  add_line(label, value * scale);
}

void SpotReport::add_spot(const std::string& name, const HotSpot& spot, const std::string& label,
                          double scale) {
  add(name + "_max", spot.value, label, scale);
  summary.set(name + "_position", std::vector(spot.position.begin(), spot.position.end()));
  if (!settings.point) lines.back() += "  at " + place_of(spot.position, system.lattice().dimension());
}

void SpotReport::write(std::string_view name, double time, Fields fields) const {
  const bool is_wanted =
      settings.values.number("output_frames") > 0 || std::ranges::count(earlier_files_, name) > 0;
  if (settings.point || !is_wanted) return;
  const StageScope stage(Stage::output);
  remove_series(system.comm(), folder_.file(name));
  write_one_frame(system, settings, folder_.file(name), time, std::move(fields));
}

}  // namespace smaphase
