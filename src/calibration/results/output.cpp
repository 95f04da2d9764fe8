// The files of a calibration, but for its summary.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <iterator>

#include "smaphase/calibration/results/description.hpp"
#include "smaphase/calibration/results/results.hpp"
#include "smaphase/core/version.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

std::string material_options(const CalibrationResults& results) {
  std::string text =
      fmt::format("# A material for -options_file, in SI. Format 1, from smaphase {}.\n", program_version());
  if (const auto rms = results.rms_strain_error(true))
    text += fmt::format("# Its rms strain error over the fitted curves is {:.3g} %.\n", 100 * *rms);
  const OptionValues& material = results.fit.material;
  const LawEntry& law = law_of(material);
  text += fmt::format("-sma_law {}\n", law.name);
  // A falling plateau needs a κ, which a run gives it unless told otherwise.
  const auto energy = law.make(material)->traits().phase_energy;
  const bool lacks_kappa = energy.has_obstacle && energy.softening > 0 && material.number("sma_kappa") == 0;
  for (const auto& spec : constants_of(results))
    if (!lacks_kappa || spec.name != "sma_kappa")
      text += fmt::format("{:<35} # {}{}\n",
                          fmt::format("-{} {:.9g}", spec.name, fmt::join(material.numbers(spec.name), ",")),
                          spec.unit.empty() ? "" : spec.unit + ", ", verdict_on(results, spec.name));
  return text;
}

std::string load_table(const Curve& replay, bool by_stress) {
  std::string text = by_stress ? "time,stress,ambient\n" : "time,strain,ambient\n";
  for (const auto& row : replay)
    fmt::format_to(std::back_inserter(text), "{},{:.10g},{:.10g}\n", row.time,
                   by_stress ? row.stress : row.strain, row.theta);
  return text;
}

void add_side_by_side(std::string& text, const CalibrationResults& results, std::size_t curve) {
  const MeasuredCurve& measured = results.measured[curve];
  const FittedCurve& fitted = results.fit.curves[curve];
  // A checked curve was left out already.
  const FittedCurve& left_out = curve < results.left_out.size() ? results.left_out[curve] : fitted;
  const auto times = std::span(fitted.replay).last(measured.readings.size());
  const auto out = std::back_inserter(text);
  for (std::size_t row = 0; row < measured.readings.size(); ++row) {
    const auto band = [&](const FittedCurve& of) { return of.band.empty() ? 0 : of.band[row]; };
    const Reading& given = measured.readings[row];
    fmt::format_to(out, "{},{},{},{:.10g},{:.10g},{:.10g},{:.10g},{:.10g},{:.6g},{:.4g}", curve + 1,
                   measured.lines[row], times[row].time, given.theta, given.stress, given.strain,
                   fitted.readings[row].stress, fitted.readings[row].strain, fitted.phi[row], band(fitted));
    if (!results.left_out.empty())
      fmt::format_to(out, ",{:.10g},{:.10g},{:.4g}", left_out.readings[row].stress,
                     left_out.readings[row].strain, band(left_out));
    text += '\n';
  }
}

}  // namespace

void write_calibration_files(const CalibrationResults& results, const OutputFolder& folder) {
  replace_file(folder.file("material.opts"), material_options(results));
  write_card_file(results, folder);
  std::string table =
      "curve,line,time,temperature,measured_stress,measured_strain,fitted_stress,fitted_strain,fitted_phi,"
      "strain_band";
  table += results.left_out.empty() ? "\n" : ",left_out_stress,left_out_strain,left_out_band\n";
  for (std::size_t curve = 0; curve < results.measured.size(); ++curve) {
    const FittedCurve& fitted = results.fit.curves[curve];
    replace_file(folder.file(load_table_name(curve)), load_table(fitted.replay, fitted.setup.stiffness == 0));
    add_side_by_side(table, results, curve);
  }
  if (!results.measured.empty()) replace_file(folder.file("calibration.csv"), table);
  for (std::size_t stale = results.measured.size();
       std::filesystem::remove(folder.file(load_table_name(stale)));)
    ++stale;
}

}  // namespace smaphase::calibration
