#include "smaphase/app/calibration/run.hpp"

#include <fmt/format.h>

#include "smaphase/app/calibration/detail/card_file.hpp"
#include "smaphase/app/calibration/detail/description.hpp"
#include "smaphase/app/calibration/detail/doubts.hpp"
#include "smaphase/app/calibration/unknowns.hpp"
#include "smaphase/app/console.hpp"
#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/run/run_report.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/results/detail/result_names.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

using namespace calibration;

/// Fills in the inputs of `results`. Throws one InputError with all faults.
UnknownMaterial read_inputs(const Settings& settings, CalibrationResults& results) {
  std::vector<std::string> faults;
  UnknownMaterial unknowns = unknowns_of(settings, faults);
  results.sheet = sheet_temperatures(settings.values, faults);
  results.measured = read_measured_curves(settings, faults);
  if (faults.empty() && results.measured.empty() && !results.sheet)
    faults.emplace_back(
        "nothing to fit: give -calibrate FILE,... or -calibrate_ms, -calibrate_mf, -calibrate_as and "
        "-calibrate_af");
  const auto count = settings.values.has("calibrate") ? std::ssize(settings.values.words("calibrate")) : 0;
  if (settings.values.flag("calibrate_leave_one_out") && count < detail::fewest_to_leave_out)
    faults.push_back(fmt::format("-calibrate_leave_one_out needs {} or more curves in -calibrate, and has {}",
                                 detail::fewest_to_leave_out, count));
  if (!faults.empty()) throw InputError(faults);
  return unknowns;
}

/// Each fit starts afresh, so that nothing of the curve left out reaches it.
void leave_each_out(const std::vector<Curve>& curves, const UnknownMaterial& unknowns, LoopControl control,
                    CalibrationResults& results) {
  for (std::size_t curve = 0; curve < curves.size(); ++curve) {
    say(fmt::format("Fitting without curve {} of {}", curve + 1, curves.size()));
    auto others = curves;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(curve));
    try {
      results.left_out.push_back(
          predict_with_band(curves[curve], fit_curves(others, unknowns, control), control));
    } catch (const SolverError& error) {
      results.left_out.clear();
      return warn(fmt::format("-calibrate_leave_one_out gives no errors: without {}, {}",
                              results.measured[curve].name(), error.what()));
    }
  }
}

void fit(const OptionValues& values, const UnknownMaterial& unknowns, CalibrationResults& results) {
  const std::string& word = values.word("calibrate_control");
  const LoopControl control = word == "stress"  ? LoopControl::stress
                              : word == "mixed" ? LoopControl::mixed
                                                : LoopControl::automatic;
  std::vector<Curve> curves;
  for (const auto& curve : results.measured)
    if (curve.in_fit) curves.push_back(curve.readings);

  if (results.sheet) {
    const auto outcome = fit_data_sheet(*results.sheet, unknowns);
    results.fit = outcome.fit;
    results.reached = outcome.reached;
  } else {
    results.fit = curves.empty() ? Fit{unknowns.material} : fit_curves(curves, unknowns, control);
  }
  for (const auto& curve : results.measured)
    if (!curve.in_fit) results.fit.curves.push_back(predict_with_band(curve.readings, results.fit, control));
  if (values.flag("calibrate_leave_one_out")) leave_each_out(curves, unknowns, control, results);
}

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
    fit(settings.values, unknowns, results);
  } catch (const SolverError& error) {
    failure = fmt::format("{}; check the fixed parameters and the bounds", error.what());
    summary.set("message", failure);
    summary.set("warnings", warnings_so_far());
    summary.write(folder.file(detail::summary_name));
    return false;
  }
  summary.set("status", std::string("finished"));
  summary.set("solve_seconds", MPI_Wtime() - begin);
  for (const auto& warning : detail::warnings_about(results)) warn(warning);
  detail::choose_card(results, folder);
  summarise_calibration(results, summary);
  write_calibration_files(results, folder);
  for (const auto& warning : unused_option_warnings(PETSC_COMM_SELF, settings)) warn(warning);
  summary.set("warnings", warnings_so_far());
  add_options(summary, settings.resolved);
  summary.write(folder.file(detail::summary_name));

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
    if (works) unknowns = read_inputs(settings, results);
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
