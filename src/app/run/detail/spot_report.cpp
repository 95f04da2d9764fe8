#include "smaphase/app/run/detail/spot_report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/run/detail/condition_report.hpp"
#include "smaphase/app/stages.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/field_series.hpp"

namespace smaphase::detail {

std::string place_of(const Vector3& position, int dimension) {
  const Vector3 place = 1e3 * position;
  return fmt::format("({:.4g}) mm", fmt::join(place.begin(), place.begin() + dimension, ", "));
}

SpotReport::SpotReport(const System& of, const Settings& with, const OutputFolder& folder, Summary& into)
    : system(of), settings(with), summary(into), folder_(folder) {
  write_on_first_rank(system.comm(), folder.path(), [&] {
    for (const std::string name : {"surface", "fatigue", "heating"})
      for (const char* extension : {".xdmf", ".h5"}) std::filesystem::remove(folder.file(name + extension));
  });
}

void SpotReport::add(const std::string& name, double value, const std::string& label, double scale) {
  summary.set(name, value);
  lines.push_back(fmt::format("  {:<26}{:>12.4g}", label, value * scale));
}

void SpotReport::add_spot(const std::string& name, const HotSpot& spot, const std::string& label,
                          double scale) {
  add(name + "_max", spot.value, label, scale);
  summary.set(name + "_position", std::vector(spot.position.begin(), spot.position.end()));
  if (!settings.point) lines.back() += "  at " + place_of(spot.position, system.lattice().dimension());
}

void SpotReport::write(const std::string& name, double time, Fields fields) const {
  if (settings.point || settings.values.number("output_frames") == 0) return;
  const StageScope stage(Stage::output);
  FieldSeries series(system.comm(), folder_.file(name), system.problem().box, fields, settings.resolved);
  series.set_attributes(measures_of(system.problem().kinematics));
  series.create(solid_field(system), 1);
  series.append(time, std::move(fields));
  series.close();
}

}  // namespace smaphase::detail
