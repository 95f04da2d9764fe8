#include "smaphase/app/report/spot_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/process.hpp"
#include "smaphase/app/report/verdict.hpp"
#include "smaphase/app/run/run_files.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/output_folder.hpp"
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

namespace {

constexpr double null = std::numeric_limits<double>::quiet_NaN();

void add_singular(const std::vector<SingularPeak>& peaks, SpotReport& report) {
  constexpr std::size_t most_shown = 3;
  constexpr std::array kinds{"inner corner", "support's edge", "point load",
                             "stepped plate"};  // as in SingularSite::Kind
  if (peaks.empty()) return report.summary.set("surface/singular", std::vector<double>());
  report.lines.emplace_back("Left out, as these peaks have no limit; von Mises stress on this grid, MPa");
  for (std::size_t number = 0; number < peaks.size(); ++number) {
    const auto& [site, position, stress, strain] = peaks[number];
    const std::string name = fmt::format("surface/singular/{}/", number);
    std::string label = kinds.at(static_cast<std::size_t>(site.kind));
    report.summary.set(name + "kind", label);
    if (site.patch >= 0) {
      const std::string& region = report.system.supports().patches()[site.patch].region.name;
      report.summary.set(name + "region", region);
      label += " of " + region;
    }
    report.summary.set(name + "position", std::vector(position.begin(), position.end()));
    report.summary.set(name + "radius", site.radius);
    report.summary.set(name + "mises_stress", stress);
    report.summary.set(name + "principal_strain", strain);
    if (number >= most_shown) continue;
    report.add_line("The " + label, stress / 1e6);
    report.lines.back() += "  at " + place_of(position, report.system.lattice().dimension());
  }
}

void add_surface(Snapshots& snapshots, SpotReport& report) {
  if (!snapshots.has_peaks()) {
    report.lines.emplace_back(
        "No surface peaks: the checkpoint that this run went on from had not kept them");
    return report.summary.set("surface", null);
  }
  SurfacePeaks peaks = snapshots.surface_peaks();
  report.summary.set("surface/stress_time", snapshots.peak_stress()->time);
  report.summary.set("surface/strain_time", snapshots.peak_tension()->time);
  report.summary.set("surface/compressive_strain_time", snapshots.peak_compression()->time);
  report.lines.emplace_back("Peaks, recovered at the surface");
  report.add_spot("surface/mises_stress", peaks.mises_stress, "Von Mises stress, MPa", 1e-6);
  report.add_spot("surface/principal_stress", peaks.principal_stress, "Principal stress, MPa", 1e-6);
  report.add_spot("surface/principal_strain", peaks.principal_strain, "Tensile strain, %", 100);
  report.add_spot("surface/compressive_strain", peaks.compressive_strain, "Compressive strain, %", 100);
  add_singular(peaks.singular, report);
  if (report.settings.point) report.lines.clear();
  warn_of_tight_curves(report.system, field_named(peaks.fields, "mises_stress"), peaks.mises_stress.value);
  report.write(surface_name, snapshots.peak_stress()->time, std::move(peaks.fields));
}

void lack_fatigue(const std::string& reason, bool is_surprising, SpotReport& report) {
  report.summary.set("fatigue", null);
  report.summary.set("fatigue_message", reason);
  for (const char* option : {"fatigue_times", "fatigue_amplitudes"})
    if (report.settings.values.has(option))
      return warn(fmt::format("-{}: there are no fatigue figures, as {}", option, reason));
  if (is_surprising) report.lines.push_back("No fatigue figures, as " + reason);
}

void add_fatigue(Snapshots& snapshots, SpotReport& report) {
  const auto* window = snapshots.window();
  if (window == nullptr) return lack_fatigue("the run completes no cycle", false, report);
  if (window->to > report.settings.end_time * (1 + 1e-9))
    return lack_fatigue(fmt::format("the run ends before t = {:.6g} s", window->to), true, report);
  if (snapshots.doubtful_share() > 0)
    return lack_fatigue(
        fmt::format("the programme ends in irregular swings of {:.2g} % of its range, which may be "
                    "noise or the cycle; give -fatigue_times, or repeat them exactly",
                    100 * snapshots.doubtful_share()),
        true, report);
  if (!window->is_whole)
    return lack_fatigue(
        fmt::format("the checkpoint that the run went on from had not kept the strain at t = {:.6g} s",
                    snapshots.strain_at(window->from) == nullptr ? window->from : window->to),
        true, report);
  const auto amplitudes = report.settings.values.has("fatigue_amplitudes")
                              ? report.settings.values.numbers("fatigue_amplitudes")
                              : std::vector<double>();
  Fatigue fatigue =
      fatigue_among(snapshots.recovery(), snapshots.zones(), snapshots.window_strains(), amplitudes);
  const double first = window->times.at(fatigue.pair[0]);
  const double second = window->times.at(fatigue.pair[1]);
  report.summary.set("fatigue/window", std::vector{window->from, window->to});
  report.summary.set("fatigue/times", std::vector{first, second});
  report.lines.push_back(fmt::format("Fatigue, between t = {:.6g} and {:.6g} s", first, second));
  report.add_spot("fatigue/strain_amplitude", fatigue.amplitude, "Strain amplitude, %", 100);
  report.summary.set("fatigue/mean_strain_at_amplitude_max", fatigue.mean_at_amplitude);
  report.add_spot("fatigue/mean_strain", fatigue.mean, "Mean strain, %", 100);
  report.summary.set("fatigue/amplitudes", amplitudes);
  report.summary.set("fatigue/volumes", fatigue.volumes);
  for (std::size_t at = 0; at < amplitudes.size(); ++at)
    report.add_line(fmt::format("Volume over {:.4g} %, mm^3", 100 * amplitudes[at]),
                    1e9 * fatigue.volumes[at]);
  report.write(fatigue_name, second, std::move(fatigue.fields));
}

}  // namespace

void report_fatigue(Snapshots& snapshots, SpotReport& report) {
  add_surface(snapshots, report);
  add_fatigue(snapshots, report);
}

}  // namespace smaphase
