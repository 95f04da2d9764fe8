#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/heating.hpp"
#include "smaphase/app/run/run_files.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/io/results/field_series.hpp"

namespace smaphase {

Fields frame_fields(System& system, double time, Vec state) {
  Fields fields = output_fields(system, state);
  if (system.circuit() != nullptr) fields.push_back(current_density_field(system, time, state));
  return fields;
}

void write_one_frame(const System& system, const Settings& settings, const std::filesystem::path& path,
                     double time, Fields fields) {
  FieldSeries series(system.comm(), path, system.problem().box, fields, settings.resolved);
  series.set_attributes(measures_of(system.problem().kinematics));
  series.create(solid_field(system), 1);
  series.append(time, std::move(fields));
  series.close();
}

}  // namespace smaphase
