#include "smaphase/app/grid/assessment.hpp"

#include "smaphase/analysis/accuracy/hidden_curves.hpp"
#include "smaphase/analysis/cycles/driver.hpp"

namespace smaphase {
namespace {

/// A strain that is small beside the others matters little, and its error is relative to this share of them.
constexpr double least_strain_share = 0.3;
/// Less is the solver's noise.
constexpr double least_strain = 1e-9;

/// In its radius, by their diagonals.
constexpr double least_across_zone = 1.7;

/// The peak and the mean size of a column of the history.
template <class Column>
std::array<double, 2> peak_and_mean(const History& history, const Column& column) {
  double peak = std::abs(column(history.front()));
  double integral = 0;
  for (std::size_t row = 1; row < history.size(); ++row) {
    const double before = column(history[row - 1]);
    const double after = column(history[row]);
    peak = std::max(peak, std::abs(after));
    integral += (std::abs(before) + std::abs(after)) / 2 * (history[row].time - history[row - 1].time);
  }
  return {peak, history.size() > 1 ? integral / history.back().time : peak};
}

/// The grid must resolve a singular zone as it must a hole, if a peak is on its rim.
FineFeature zone_of(const SingularSite& site, const Vector3& peak, int dimension) {
  const Vector3 centre = site.nearest_to(peak);
  const Vector3 along = dimension == 2         ? unit_vector(2)
                        : site.from == site.to ? Vector3{}
                                               : normalised(site.to - site.from);
  const Vector3 across =
      triple([&](int axis) { return std::sqrt(std::max(1 - along[axis] * along[axis], 0.0)); });
  return {centre, site.radius, {centre, centre}, {across, across}};
}

Figure force_figure(const System& system, const Problem& whole_run, const History& history, double strain) {
  const Condition* driving = driving_condition(whole_run, history.back().time);
  const auto driver = driving != nullptr && driving->columns == Columns::own
                          ? std::optional(driver_of(*driving, whole_run, history))
                          : std::nullopt;
  // The size of the whole vector, since a load may be at any angle to the axes.
  const auto columns = region_columns(whole_run);
  const auto size_of = [&](const RegionColumn& component, const Record& row) {
    double size = 0;
    for (std::size_t at = 0; at < columns.size(); ++at)
      if (columns[at].region == component.region && columns[at].kind.spec == component.kind.spec)
        size = std::hypot(size, region_value(row, at));
    return size;
  };
  const bool is_twisted = std::ranges::any_of(whole_run.conditions, [](const Condition& condition) {
    return condition.columns == Columns::end && condition.kind.turns();
  });
  const auto [force, mean_force] = peak_and_mean(history, [&](const Record& row) {
    return driver       ? size_of(driver->force, row)
           : is_twisted ? row.torque
                        : row.stress_xx * system.solid_volume();
  });
  const auto [motion, mean_motion] = peak_and_mean(history, [&](const Record& row) {
    return driver ? size_of(driver->motion, row) : is_twisted ? row.twist : row.strain_xx;
  });
  // If the driver does next to no work, one of the two is only noise.
  const double noise = 1e-6 * system.unknowns().modulus_scale * strain * strain * system.solid_volume();
  if (force * motion <= noise) return {.scales = {1}};
  return {.values = {force, mean_force, motion, mean_motion}, .scales = {force, force, motion, motion}};
}

}  // namespace

Assessment assess(const System& system, const Problem& whole_run, const History& history, const Peaks& peaks,
                  Snapshots& snapshots) {
  const int dimension = system.lattice().dimension();
  Recovery& recovery = snapshots.recovery();
  Assessment found{.solid_cells = solid_counts(recovery)};
  const auto& outline = system.problem().surface;
  const auto curves = outline ? concave_curves(*outline, 10 * longest_cell(system.problem().box))
                              : std::vector<FineFeature>();
  const auto add = [&](FigureName name, double value, double least_scale, const Field& values,
                       const auto& measure) {
    const double scale = std::max({value, least_scale, least_strain});
    found.roughness[name] = peak_roughness(recovery, snapshots.zones(), curves, values, scale, measure);
    found.figures[name] = {.values = {value},
                           .scales = {scale},
                           .roughness = sum_of_highest(found.roughness[name]),
                           .is_resolved = found.unresolved.empty()};
  };

  const SurfacePeaks surface = snapshots.surface_peaks();
  found.unresolved =
      hidden_curves(system, field_named(surface.fields, "mises_stress"), surface.mises_stress.value);
  const double strain = std::max(surface.principal_strain.value, surface.compressive_strain.value);
  for (const HotSpot& spot : {surface.principal_strain, surface.compressive_strain})
    if (const SingularSite* site = snapshots.zones().site_beside(spot.position);
        site != nullptr && spot.value > least_strain_share * strain)
      if (const FineFeature zone = zone_of(*site, spot.position, dimension);
          cells_across(system.problem().box, zone) < least_across_zone)
        found.unresolved.push_back(zone);
  recovery.take({&snapshots.peak_stress()->tensors, &snapshots.peak_tension()->tensors,
                 &snapshots.peak_compression()->tensors});
  add(of_tension, surface.principal_strain.value, least_strain_share * strain,
      field_named(surface.fields, "principal_strain"),
      [&](const Sample& sample) { return tension_of(sample.tensors[1], dimension); });
  add(of_compression, surface.compressive_strain.value, strain,
      field_named(surface.fields, "compressive_strain"),
      [&](const Sample& sample) { return compression_of(sample.tensors[2], dimension); });
  found.figures[of_force] = force_figure(system, whole_run, history, strain);
  found.roughness[of_force] =
      energy_roughness(recovery, system.unknowns().modulus_scale, peaks.strain_energy);
  found.figures[of_force].roughness = sum_of(found.roughness[of_force]);

  const auto* window = snapshots.window();
  if (window == nullptr || !window->is_whole || window->to > history.back().time * (1 + 1e-9) ||
      snapshots.doubtful_share() > 0)
    return found;
  const Fatigue fatigue = fatigue_among(recovery, snapshots.zones(), snapshots.window_strains(), {});
  add(of_amplitude, fatigue.amplitude.value, 1e-3 * strain,
      field_named(fatigue.fields, "surface_strain_amplitude"),
      [&](const Sample& sample) { return amplitude_at(sample, dimension); });
  add(of_mean, fatigue.mean.value, least_strain_share * fatigue.amplitude.value,
      field_named(fatigue.fields, "surface_mean_strain"),
      [&](const Sample& sample) { return mean_strain_at(sample, dimension); });
  return found;
}

}  // namespace smaphase
