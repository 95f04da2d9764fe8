#include "smaphase/app/run/final_analysis.hpp"

#include <fmt/format.h>

#include "smaphase/analysis/eigensolver.hpp"
#include "smaphase/analysis/stability.hpp"
#include "smaphase/analysis/vibration.hpp"
#include "smaphase/app/console.hpp"
#include "smaphase/app/signals.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/field_series.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

/// What either analysis leaves in the files.
struct Modes {
  std::string quantity;
  std::string unit;
  hdf5::Extents extents;
  std::vector<double> values;
  std::vector<Fields> shapes;
  Summary summary;
};

class StopAtOnce {
 public:
  StopAtOnce() { handle_stop_signals(OnStopSignal::exit_to_restart); }
  StopAtOnce(const StopAtOnce&) = delete;
  StopAtOnce& operator=(const StopAtOnce&) = delete;
  ~StopAtOnce() { handle_stop_signals(OnStopSignal::note); }
};

int count_in(const Settings& settings) { return static_cast<int>(settings.values.number("analysis_count")); }

Modes stability_modes(const System& system, double time, Vec state, int count) {
  Stability stability = analyse_stability(system, time, state, count);
  Modes modes{"eigenvalues", "1/s", {stability.disturbances.size(), 2}};
  std::vector<std::vector<double>> eigenvalues;
  std::vector<double> residuals;
  say(fmt::format("Rightmost eigenvalues at t = {:.6g} s, in 1/s (positive ones grow):", time));
  for (auto& [value, shape, residual] : stability.disturbances) {
    eigenvalues.push_back({value.real(), value.imag()});
    residuals.push_back(residual);
    modes.values.insert(modes.values.end(), {value.real(), value.imag()});
    modes.shapes.push_back(std::move(shape));
    say(fmt::format("{:4}  {: .7g}{}", eigenvalues.size(), value.real(),
                    value.imag() == 0 ? "" : fmt::format(" {:+.7g}i", value.imag())));
  }
  if (stability.lacks_inertia)
    warn(
        "-analysis stability: the elastic waves hid the other eigenvalues, so these are without inertia, and "
        "a wave that grows would not be listed");
  if (stability.lacks_buckling)
    warn(
        "-analysis stability: a pressure ends at a free edge, and so is not conservative; no buckling load "
        "is sought, and only a run with -inertia shows whether the specimen flutters");
  if (stability.buckling_factor) {
    say(fmt::format("The elastic structure buckles at {:.5g} times its present stress",
                    *stability.buckling_factor));
    modes.summary.set("analysis/buckling_factor", *stability.buckling_factor);
  }
  modes.summary.set("eigenvalues", eigenvalues);
  modes.summary.set("analysis/residuals", residuals);
  modes.summary.set("analysis/neutral_rate", stability.neutral_rate);
  return modes;
}

Modes vibration_modes(const System& system, double time, Vec state, int count) {
  auto vibrations = natural_vibrations(system, time, state, count);
  Modes modes{"frequencies", "Hz", {vibrations.size()}};
  say(fmt::format("Natural frequencies at t = {:.6g} s, in Hz:", time));
  for (auto& [frequency, shape] : vibrations) {
    modes.values.push_back(frequency);
    modes.shapes.push_back(std::move(shape));
    say(fmt::format("{:4}  {:.7g}", modes.values.size(), frequency));
  }
  modes.summary.set("frequencies", modes.values);
  return modes;
}

/// A series of fields, with the mode's number for the time, so that viewers step through the modes.
void write_modes(const System& system, const Settings& settings, double time, const fs::path& path,
                 Modes& modes) {
  FieldSeries series(system.comm(), path, system.problem().box, modes.shapes.front(), settings.resolved);
  series.create(solid_field(system), modes.shapes.size());
  for (auto& shape : modes.shapes) series.append(static_cast<double>(series.size() + 1), std::move(shape));
  series.close();
  write_on_first_rank(system.comm(), path, [&] {
    auto file = hdf5::open_to_write(MPI_COMM_SELF, path);
    hdf5::check(H5Adelete(file, "format"));
    hdf5::set_attribute(file, "format", std::string("smaphase modes"));
    hdf5::set_attribute(file, "analysis", settings.values.word("analysis"));
    hdf5::set_attribute(file, "state_time", std::span<const double>(&time, 1));
    hdf5::check(H5Adelete_by_name(file, "time", "unit", H5P_DEFAULT));
    hdf5::set_attribute(hdf5::open(file, "time"), "unit", std::string("1"));
    auto values = hdf5::create_array(file, modes.quantity, modes.extents);
    hdf5::set_attribute(values, "unit", modes.unit);
    hdf5::write_numbers(values, modes.values);
    values.close();
    file.close();
  });
}

Modes find_modes(const System& system, const Settings& settings, double time, Vec state) {
  const std::string kind = settings.values.word("analysis");
  const StopAtOnce signals;
  try {
    return (kind == "modes" ? vibration_modes : stability_modes)(system, time, state, count_in(settings));
  } catch (const SolverError& error) {
    throw SolverError(fmt::format("-analysis {}: {}\nthe run itself is complete, and its results are kept",
                                  kind, error.what()));
  }
}

}  // namespace

void check_analysis(MPI_Comm comm, const Settings& settings) {
  if (settings.values.word("analysis") != "none") check_eigensolver_options(comm, count_in(settings));
}

void analyse_final_state(const System& system, const Settings& settings, double time, Vec state,
                         const OutputFolder& folder, Summary& summary) {
  const auto path = folder.file("modes.h5");
  write_on_first_rank(system.comm(), path, [&] {
    fs::remove(folder.file("modes.xdmf"));
    fs::remove(path);
  });
  if (settings.values.word("analysis") == "none") return;

  const double began = MPI_Wtime();
  Modes modes = find_modes(system, settings, time, state);
  const auto found = static_cast<long>(modes.shapes.size());
  if (found < count_in(settings))
    say(fmt::format("This state has only {} of the {} modes that -analysis_count asks for", found,
                    count_in(settings)));
  summary.set("analysis/kind", settings.values.word("analysis"));
  summary.set("analysis/seconds", MPI_Wtime() - began);
  summary.add(modes.summary);
  if (found > 0) write_modes(system, settings, time, path, modes);
}

}  // namespace smaphase
