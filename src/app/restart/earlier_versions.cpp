#include "smaphase/app/restart/earlier_versions.hpp"

#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {

void upgrade(Checkpoint& checkpoint) {
  // Versions without these options always used small kinematics and the q1 element.
  const GivenOptions resolved = saved_options(checkpoint.resolved_options);
  if (!resolved.has("kinematics")) checkpoint.resolved_options += "-kinematics small\n";
  if (!resolved.has("grid_element")) checkpoint.resolved_options += "-grid_element q1\n";

  // Without a record of which options came from a preset, every choice of a method counts as a preset's.
  if (!checkpoint.given_options.starts_with(preset_mark)) {
    GivenOptions given = saved_options(checkpoint.given_options);
    for (GivenOption& option : given.options)
      option.is_of_preset =
          is_of_linear_solver(option.name) || is_among(option.name, "ts_type ts_arkimex_type");
    checkpoint.given_options.insert(0, preset_record(given));
  }

  // Version 1.1 kept one peak of the strain, of either sign.
  if (const auto peak = checkpoint.peaks.find("strain_time"); peak != checkpoint.peaks.end())
    checkpoint.peaks.try_emplace("compression_time", peak->second);
}

void add_strain_through_thickness(Field& kept, const Field& present) {
  for (std::size_t first = 0; first < kept.values.size(); first += kept.components) {
    const double* now = &present.values[first];
    double* then = &kept.values[first];
    then[3] = now[3] + now[0] + now[1] - then[0] - then[1];
  }
}

}  // namespace smaphase
