#include "smaphase/app/run/simulation.hpp"

#include <fmt/format.h>

#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/calibration/calibration.hpp"
#include "smaphase/calibration/results/results.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

using namespace calibration;

/// False if the fit gave up, with the reason in `failure`.
bool fit_and_write(const Settings& settings, const UnknownMaterial& unknowns, CalibrationResults& results,
                   const OutputFolder& folder, std::string& failure) {
  Summary summary;
  summary.set("mode", std::string("calibration"));
  summary.set("status", std::string("failed"));
  for (const auto& curve : results.measured)
    for (const auto& warning : curve.warnings) warn(warning);
  const double begin = MPI_Wtime();
  try {
    fit_material(settings.values, unknowns, results);
  } catch (const SolverError& error) {
    failure = fmt::format("{}; check the fixed parameters and the bounds", error.what());
    summary.set("message", failure);
    summary.set("warnings", warnings_so_far());
    summary.write(folder.file(summary_name));
    return false;
  }
  summary.set("status", std::string("finished"));
  summary.set("solve_seconds", MPI_Wtime() - begin);
  for (const auto& warning : warnings_about(results)) warn(warning);
  choose_card(results, folder);
  summarise_calibration(results, summary);
  write_calibration_files(results, folder);
  for (const auto& warning : unused_option_warnings(PETSC_COMM_SELF, settings)) warn(warning);
  summary.set("warnings", warnings_so_far());
  add_options(summary, settings.resolved);
  summary.write(folder.file(summary_name));

  say(fmt::format("{}The material is in {}", calibration_report(results),
                  folder.file("material.opts").string()));
  return true;
}

}  // namespace

void run_calibration(MPI_Comm comm, const Settings& settings) {
  const bool works = petsc::rank_of(comm) == 0;
  CalibrationResults results;
  UnknownMaterial unknowns;
  petsc::fail_together(comm, [&] {
    Request request{settings.values, {}, settings.specimen};
    for (const GivenOption& option : settings.lasting.options) request.given.insert(option.name);
    if (works) unknowns = read_inputs(request, results);
  });
  const OutputFolder folder(
      comm, settings.values.word("output_dir"),
      settings.values.flag("output_overwrite") ? EarlierResults::replace : EarlierResults::refuse);
  warn(folder.warning());
  bool fitted = true;
  std::string failure;
  petsc::fail_together(comm, [&] {
    if (works) fitted = fit_and_write(settings, unknowns, results, folder, failure);
  });
  if (petsc::reduced(comm, fitted ? 0 : 1) > 0) throw SolverError(failure);
}

}  // namespace smaphase
