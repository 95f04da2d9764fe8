#include "smaphase/calibration/calibration.hpp"

#include <fmt/format.h>

#include "smaphase/calibration/fit/data_sheet.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase::calibration {
namespace {

/// Leave-one-out cross-validation. Each fit starts afresh, so that the omitted curve cannot influence it.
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

}  // namespace

UnknownMaterial read_inputs(const Request& request, CalibrationResults& results) {
  std::vector<std::string> faults;
  UnknownMaterial unknowns = unknowns_of(request, faults);
  results.sheet = sheet_temperatures(request.values, faults);
  results.measured = read_measured_curves(request, faults);
  if (faults.empty() && results.measured.empty() && !results.sheet)
    faults.emplace_back(
        "nothing to fit: give -calibrate FILE,... or -calibrate_ms, -calibrate_mf, -calibrate_as and "
        "-calibrate_af");
  const auto count = request.values.has("calibrate") ? std::ssize(request.values.words("calibrate")) : 0;
  if (request.values.flag("calibrate_leave_one_out") && count < fewest_to_leave_out)
    faults.push_back(fmt::format("-calibrate_leave_one_out needs {} or more curves in -calibrate, and has {}",
                                 fewest_to_leave_out, count));
  if (!faults.empty()) throw InputError(faults);
  return unknowns;
}

void fit_material(const OptionValues& values, const UnknownMaterial& unknowns, CalibrationResults& results) {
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

}  // namespace smaphase::calibration
