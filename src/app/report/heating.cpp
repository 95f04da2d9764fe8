#include "smaphase/app/report/heating.hpp"

#include "smaphase/discretization/conditions/region_columns.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

const std::string kept_prefix = "kept_";

Field field_from(const System& system, const std::string& name, const char* unit, const double* plane,
                 double origin) {
  const Lattice& lattice = system.lattice();
  Field field = empty_field(lattice, name, unit, Centering::cell, 1);
  field.fill = origin;
  field.values.resize(field.size());
  field.for_each([&](const Index& cell) {
    const auto at = lattice.offset(cell);
    field.at(cell) = origin + system.geometry().solid[0][at] * plane[at];
  });
  return field;
}

Field density_field(const System& system, const std::string& prefix, const double* plane) {
  return field_from(system, prefix + "current_density", "A/m2", plane, 0);
}

/// Collective. A field's maximum and its place. Skips slivers, whose neighbours set their values.
HotSpot highest_of(const System& system, const Field& field) {
  const Field solid = solid_field(system);
  const auto part = system.lattice().solid_cells();
  const auto value_in = [&](const Index& cell) {
    return solid.at(cell) == 0 || (part && part->is_sliver(cell)) ? 0 : field.at(cell);
  };
  double highest = 0;
  field.for_each([&](const Index& cell) { highest = std::max(highest, value_in(cell)); });
  highest = petsc::reduced(system.comm(), highest, MPI_MAX);
  const Index cell = first_cell(system.lattice(), [&](const Index& one) {
                       return solid.at(one) > 0 && value_in(one) >= highest * (1 - 1e-9);
                     }).value_or(Index{});
  return {highest, part ? part->centroid(cell) : system.problem().box.cell_centre(cell)};
}

}  // namespace

Heating::Heating(const System& system, const Checkpoint& start, const Restart* restart)
    : system_(system), circuit_(system), peaks_(system.lattice(), 2) {
  const Lattice& lattice = system.lattice();
  std::fill_n(peaks_[0], lattice.stored_count(), -system.problem().thermal.initial);
  if (restart == nullptr || start.history.empty()) return;
  petsc::fail_together(system.comm(), [&] {
    for (int plane = 0; Field & field : peak_fields(kept_prefix)) {
      restart->saved().fields.read(system.problem().box, field);
      field.for_each(
          [&](const Index& cell) { peaks_[plane][lattice.offset(cell)] = field.at(cell) - field.fill; });
      ++plane;
    }
  });
}

void Heating::note(double time, Vec state) {
  const Planes& planes = system_.gathered(state);
  const std::array<const double*, 2> values{planes[system_.unknowns().theta],
                                            circuit_.current_density(time, planes)};
  for (int plane = 0; plane < peaks_.count(); ++plane)
    for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
      const Pack now = load(values[plane] + at);
      const Pack peak = load(peaks_[plane] + at);
      store(peaks_[plane] + at, where(now > peak, now, peak));
    });
}

Fields Heating::peak_fields(const std::string& prefix) const {
  return {field_from(system_, prefix + "theta", "K", peaks_[0], system_.problem().thermal.initial),
          density_field(system_, prefix, peaks_[1])};
}

void Heating::record_in(Fields& fields) const {
  std::ranges::move(peak_fields(kept_prefix), std::back_inserter(fields));
}

void Heating::report(const Checkpoint& run, SpotReport& report) const {
  const auto columns = region_columns(system_.problem());
  const auto place = place_of_column(columns, resistance_kind.name);
  const auto resistance = [&](const Record& row) { return row.regions[place]; };
  const auto [lowest, highest] = std::ranges::minmax_element(run.history, {}, resistance);
  const double hottest_time = std::ranges::max_element(run.history, {}, &Record::theta_max)->time;
  Fields fields = peak_fields("");
  report.lines.emplace_back("Electric heating");
  report.add("electric/resistance_min", resistance(*lowest), "Least resistance, ohm", 1);
  report.add("electric/resistance_max", resistance(*highest), "Largest resistance, ohm", 1);
  report.add("electric/work", run.history.back().regions[place_of_column(columns, electric_work_kind.name)],
             "Electric work, J", 1);
  report.add_spot("electric/theta", highest_of(system_, fields[0]), "Hottest cell, K", 1);
  report.summary.set("electric/theta_time", hottest_time);
  report.add_spot("electric/current_density", highest_of(system_, fields[1]), "Current density, A/mm^2",
                  1e-6);
  report.write(heating_name, hottest_time, std::move(fields));
}

Field current_density_field(const System& system, double time, Vec state) {
  return density_field(system, "", CircuitTerm(system).current_density(time, system.gathered(state)));
}

}  // namespace smaphase
