#include "smaphase/app/run/detail/fatigue_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/analysis/detail/hot_spots.hpp"
#include "smaphase/app/console.hpp"
#include "smaphase/app/run/detail/condition_report.hpp"
#include "smaphase/app/run/detail/part_doubts.hpp"
#include "smaphase/app/stages.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/io/field_arrays.hpp"
#include "smaphase/io/field_series.hpp"

namespace smaphase::detail {
namespace {

constexpr double null = std::numeric_limits<double>::quiet_NaN();

class Report {
 public:
  Report(const System& system, const Settings& settings, const OutputFolder& folder, Summary& summary)
      : system_(system),
        settings_(settings),
        folder_(folder),
        summary_(summary),
        recovery_(system.geometry()) {}

  void add_surface(const KeptMoments& moments);
  void add_fatigue(const KeptMoments& moments);

  std::vector<std::string> lines;

 private:
  void add_spot(const std::string& name, const HotSpot& spot, const char* label, double scale);
  void lack_fatigue(const std::string& reason, bool is_surprising);
  void write(const std::string& name, double time, Fields fields) const;

  const System& system_;
  const Settings& settings_;
  const OutputFolder& folder_;
  Summary& summary_;
  Recovery recovery_;
};

void Report::add_spot(const std::string& name, const HotSpot& spot, const char* label, double scale) {
  summary_.set(name + "_max", spot.value);
  summary_.set(name + "_position", std::vector(spot.position.begin(), spot.position.end()));
  lines.push_back(fmt::format("  {:<26}{:>12.4g}", label, spot.value * scale));
  const Vector3 place = 1e3 * spot.position;
  if (!settings_.point)
    lines.back() += fmt::format(
        "  at ({:.4g}) mm", fmt::join(place.begin(), place.begin() + system_.lattice().dimension(), ", "));
}

/// A series of one frame.
void Report::write(const std::string& name, double time, Fields fields) const {
  if (settings_.point || settings_.values.number("output_frames") == 0) return;
  const StageScope stage(Stage::output);
  FieldSeries series(system_.comm(), folder_.file(name), system_.problem().box, fields, settings_.resolved);
  series.set_attributes(measures_of(system_.problem().kinematics));
  series.create(solid_field(system_), 1);
  series.append(time, std::move(fields));
  series.close();
}

void Report::add_surface(const KeptMoments& moments) {
  const auto* stress = moments.peak_stress();
  const auto* strain = moments.peak_strain();
  if (stress == nullptr || strain == nullptr) {
    lines.emplace_back("No surface peaks: the checkpoint that this run went on from had not kept them");
    return summary_.set("surface", null);
  }
  SurfacePeaks peaks = surface_peaks(recovery_, stress->tensors, strain->tensors);
  summary_.set("surface/stress_time", stress->time);
  summary_.set("surface/strain_time", strain->time);
  lines.emplace_back("Peaks, recovered at the surface");
  add_spot("surface/mises_stress", peaks.mises_stress, "Von Mises stress, MPa", 1e-6);
  add_spot("surface/principal_stress", peaks.principal_stress, "Principal stress, MPa", 1e-6);
  add_spot("surface/principal_strain", peaks.principal_strain, "Principal strain, %", 100);
  if (settings_.point) lines.clear();
  warn_of_tight_curves(system_, field_named(peaks.fields, "mises_stress"), peaks.mises_stress.value);
  write("surface.h5", stress->time, std::move(peaks.fields));
}

void Report::lack_fatigue(const std::string& reason, bool is_surprising) {
  summary_.set("fatigue", null);
  summary_.set("fatigue_message", reason);
  for (const char* option : {"fatigue_times", "fatigue_amplitudes"})
    if (settings_.values.has(option))
      return warn(fmt::format("-{}: there are no fatigue figures, as {}", option, reason));
  if (is_surprising) lines.push_back("No fatigue figures, as " + reason);
}

void Report::add_fatigue(const KeptMoments& moments) {
  if (!moments.cycle().times) return lack_fatigue("the run completes no cycle", false);
  const auto [first, second] = *moments.cycle().times;
  for (const double time : {second, first})
    if (moments.strain_at(time) == nullptr)
      return lack_fatigue(
          time > settings_.end_time
              ? fmt::format("the run ends before t = {:.6g} s", time)
              : fmt::format(
                    "the checkpoint that the run went on from had not kept the strain at t = {:.6g} s", time),
          true);
  const auto amplitudes = settings_.values.has("fatigue_amplitudes")
                              ? settings_.values.numbers("fatigue_amplitudes")
                              : std::vector<double>();
  Fatigue fatigue = fatigue_between(recovery_, moments.strain_at(first)->tensors,
                                    moments.strain_at(second)->tensors, amplitudes);
  if (moments.cycle().skipped_share > 0)
    warn(
        fmt::format("the fatigue figures take the swing from t = {:.6g} to {:.6g} s, and count later ones of "
                    "up to {:.2g} % of the range as noise; if those are the cycle, give -fatigue_times",
                    first, second, 100 * moments.cycle().skipped_share));
  summary_.set("fatigue/times", std::vector{first, second});
  lines.push_back(fmt::format("Fatigue, between t = {:.6g} and {:.6g} s", first, second));
  add_spot("fatigue/strain_amplitude", fatigue.amplitude, "Strain amplitude, %", 100);
  summary_.set("fatigue/mean_strain_at_amplitude_max", fatigue.mean_at_amplitude);
  add_spot("fatigue/mean_strain", fatigue.mean, "Mean strain, %", 100);
  summary_.set("fatigue/amplitudes", amplitudes);
  summary_.set("fatigue/volumes", fatigue.volumes);
  for (std::size_t at = 0; at < amplitudes.size(); ++at)
    lines.push_back(fmt::format("  {:<26}{:>12.4g}",
                                fmt::format("Volume over {:.4g} %, mm^3", 100 * amplitudes[at]),
                                1e9 * fatigue.volumes[at]));
  write("fatigue.h5", second, std::move(fatigue.fields));
}

}  // namespace

std::vector<std::string> report_fatigue(const System& system, const Settings& settings,
                                        const KeptMoments& moments, const OutputFolder& folder,
                                        Summary& summary) {
  write_on_first_rank(system.comm(), folder.path(), [&] {
    for (const char* name : {"surface.xdmf", "surface.h5", "fatigue.xdmf", "fatigue.h5"})
      std::filesystem::remove(folder.file(name));
  });
  Report report(system, settings, folder, summary);
  report.add_surface(moments);
  report.add_fatigue(moments);
  return std::move(report.lines);
}

}  // namespace smaphase::detail
