#include "smaphase/app/run/final_analysis.hpp"

#include <fmt/format.h>

#include "smaphase/analysis/stability/eigensolver.hpp"
#include "smaphase/analysis/stability/stability.hpp"
#include "smaphase/analysis/stability/vibration.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/extra_files.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/output_folder.hpp"

namespace smaphase {
namespace {

class StopAtOnce {
 public:
  StopAtOnce() { handle_stop_signals(OnStopSignal::exit_to_restart); }
  StopAtOnce(const StopAtOnce&) = delete;
  StopAtOnce& operator=(const StopAtOnce&) = delete;
  ~StopAtOnce() { handle_stop_signals(OnStopSignal::note); }
};

int count_in(const Settings& settings) { return static_cast<int>(settings.values.number("analysis_count")); }

ModeShapes stability_modes(const System& system, double time, Vec state, int count, Summary& summary) {
  Stability stability = analyse_stability(system, time, state, count);
  ModeShapes modes{"eigenvalues", "1/s", {stability.disturbances.size(), 2}};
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
    summary.set("analysis/buckling_factor", *stability.buckling_factor);
  }
  summary.set("eigenvalues", eigenvalues);
  summary.set("analysis/residuals", residuals);
  summary.set("analysis/neutral_rate", stability.neutral_rate);
  return modes;
}

ModeShapes vibration_modes(const System& system, double time, Vec state, int count, Summary& summary) {
  auto vibrations = natural_vibrations(system, time, state, count);
  ModeShapes modes{"frequencies", "Hz", {vibrations.size()}};
  say(fmt::format("{} frequencies at t = {:.6g} s, in Hz:",
                  system.lattice().dimension() == 2 ? "In-plane natural" : "Natural", time));
  for (auto& [frequency, shape] : vibrations) {
    modes.values.push_back(frequency);
    modes.shapes.push_back(std::move(shape));
    say(fmt::format("{:4}  {:.7g}", modes.values.size(), frequency));
  }
  summary.set("frequencies", modes.values);
  return modes;
}

ModeShapes find_modes(const System& system, const Settings& settings, double time, Vec state,
                      Summary& summary) {
  const std::string kind = settings.values.word("analysis");
  const StopAtOnce signals;
  try {
    return (kind == "modes" ? vibration_modes : stability_modes)(system, time, state, count_in(settings),
                                                                 summary);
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
  const auto path = folder.file(modes_name);
  remove_series(system.comm(), path);
  if (settings.values.word("analysis") == "none") return;

  const double began = MPI_Wtime();
  Summary figures;
  ModeShapes modes = find_modes(system, settings, time, state, figures);
  modes.analysis = settings.values.word("analysis");
  modes.state_time = time;
  const auto found = static_cast<long>(modes.shapes.size());
  if (found < count_in(settings))
    say(fmt::format("This state has only {} of the {} modes that -analysis_count asks for", found,
                    count_in(settings)));
  summary.set("analysis/kind", modes.analysis);
  summary.set("analysis/seconds", MPI_Wtime() - began);
  summary.add(figures);
  if (found > 0)
    write_modes(system.comm(), path, system.problem().box, drawn_solid_field(system), settings.resolved,
                std::move(modes));
}

}  // namespace smaphase
