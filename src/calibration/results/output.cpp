// The files of a calibration, but for its summary.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <iterator>

#include "smaphase/calibration/results/results.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/version.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"
#include "smaphase/io/console.hpp"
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
  // Omit κ = 0 for a falling plateau, so that a run gives it its default κ instead of refusing it.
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
  // A curve of -calibrate_check is never in the fit, so its prediction serves as the left-out one.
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

constexpr const char* file_name = "material.inp";
constexpr std::string_view first_line =
    "** The nearest Abaqus card to a calibration by smaphase, in MPa and degC.";

bool is_the_users_own(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::exists(path, error)) return false;
  std::string start(first_line.size(), ' ');
  if (std::filesystem::is_regular_file(path, error))
    std::ifstream(path).read(start.data(), std::ssize(start));
  return start != first_line;
}

/// A comment line for the card that lists, in its terms, what the data do not determine.
std::string open_figures_line(const CalibrationResults& results) {
  constexpr std::array names{"E_A", "E_M", "the transformation strain", "the slopes"};
  std::vector<std::string> open;
  const auto figures = derived_figures(results);
  for (std::size_t i = 0; i < names.size(); ++i)
    if (!figures[i].determined) open.emplace_back(names[i]);
  const auto is_open = [&](const char* option) {
    const auto* estimate = results.estimate_of(option);
    return estimate && !estimate->determined;
  };
  if (is_open("sma_friction")) open.emplace_back("the gap between the plateaus");
  if (is_open("sma_asymmetry") || !results.fit.material.has("sma_asymmetry"))
    open.emplace_back("the ratio of compression to tension");
  return open.empty() ? "" : fmt::format("** Not determined by the data: {}.\n", fmt::join(open, ", "));
}

std::string card_text(const NearestCard& nearest, const CalibrationResults& results) {
  constexpr double mega = 1e6;
  const SuperelasticCard& card = nearest.card;
  std::string text = fmt::format(
      "{}\n** In slow, isothermal tension at T0, its loop is on average {:.2f} % of the stress range from "
      "that of\n"
      "** the law {}. A card has no rounded corners, training, viscosity or latent heat.\n"
      "{}*Material, name=SMAPHASE\n*Elastic\n{:.6g}, {:.6g}\n*Superelastic\n",
      first_line, 100 * nearest.departure, law_of(results.fit.material).name, open_figures_line(results),
      card.modulus_a / mega, card.nu);
  text +=
      fmt::format("{:.6g}, {:.6g}, {:.6g}, {:.6g}, {:.6g}, {:.6g}, {:.6g}, {:.6g}\n{:.6g}, {:.6g}, {:.6g}\n",
                  card.modulus_m / mega, card.nu, card.transformation_strain, card.loading_start / mega,
                  card.loading_end / mega, card.unloading_start / mega, card.unloading_end / mega,
                  card.compression_start / mega, card.temperature - 273.15, card.loading_slope / mega,
                  card.unloading_slope / mega);
  if (!card.yield_stress.empty()) text += "*Superelastic Hardening\n";
  for (std::size_t row = 0; row < card.yield_stress.size(); ++row)
    text += fmt::format("{:.6g}, {:.6g}\n", card.yield_stress[row] / mega, card.total_strain[row]);
  return text;
}

std::optional<double> temperature_of_loops(const CalibrationResults& results) {
  Curve means;
  for (const auto& curve : results.measured)
    if (curve.kind == CurveKind::isothermal && (curve.in_fit || !results.measured[0].in_fit))
      means.push_back({.theta = mean_of(curve.readings, &Reading::theta)});
  if (means.empty()) return std::nullopt;
  return mean_of(means, &Reading::theta);
}

/// Writes material.inp, or removes that of an earlier calibration.
void write_card_file(const CalibrationResults& results, const OutputFolder& folder) {
  const auto path = folder.file(file_name);
  if (is_the_users_own(path)) return;
  if (!results.card) {
    std::filesystem::remove(path);
    return;
  }
  replace_file(path, card_text(*results.card, results));
  try {
    read_card(path.string(), "");
  } catch (const InputError& error) {
    warn(fmt::format("the Abaqus card is unusual, and -sma_card will refuse it: {}", error.what()));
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

void choose_card(CalibrationResults& results, const OutputFolder& folder) {
  if (is_the_users_own(folder.file(file_name)))
    return warn(fmt::format("{} is not from a calibration, so it is kept, and no Abaqus card is written",
                            folder.file(file_name).string()));
  results.card = nearest_card(results.fit.material, temperature_of_loops(results));
  if (!results.card)
    warn("the material has no superelastic loop at any temperature, so it has no Abaqus card");
}

}  // namespace smaphase::calibration
