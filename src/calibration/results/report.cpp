// What a calibration prints, and what summary.json says of it.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/results/results.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

std::string curve_line(const CalibrationResults& results, std::size_t curve) {
  const MeasuredCurve& measured = results.measured[curve];
  const FittedCurve& fitted = results.fit.curves[curve];
  const auto coverage = [&](const FittedCurve& law) {
    return law.band.empty() ? ""
                            : fmt::format(", with {:.0f} % of its rows in the band",
                                          100 * results.share_within_band(curve, law));
  };
  std::string line =
      fmt::format("{:>3} {}: {}", curve + 1,
                  std::filesystem::path(measured.path).filename().string() + measured.sheet_suffix(),
                  name_of(measured.kind));
  if (measured.kind == CurveKind::isobaric)
    line += fmt::format(" at {:.0f} MPa", mean_of(measured.readings, &Reading::stress) / 1e6);
  if (measured.kind == CurveKind::isothermal)
    line += fmt::format(" at {:.1f} K", mean_of(measured.readings, &Reading::theta));
  line += fmt::format(", from φ = {:.2f}, rms error {:.3f} %", fitted.phi.front(),
                      100 * results.rms_error(curve, &Reading::strain));
  if (fitted.setup.stiffness > 0)
    line += fmt::format(" and {:.1f} MPa", results.rms_error(curve, &Reading::stress) / 1e6);
  if (curve < results.left_out.size())
    line += fmt::format("; left out, {:.3f} %{}", 100 * results.left_out_error(curve),
                        coverage(results.left_out[curve]));
  return line + (measured.in_fit ? "\n" : coverage(fitted) + " (left out of the fit)\n");
}

std::string standard_figures_line(const Curve& measured, const Curve& fitted) {
  const auto theirs = astm_f2516(measured);
  if (!theirs) return "";
  const auto ours = astm_f2516(fitted).value_or(StandardFigures{});
  std::vector<std::string> parts;
  const auto add = [&](const char* name, std::optional<double> StandardFigures::*figure, double unit,
                       const char* format) {
    const auto text = [&](std::optional<double> value) {
      return value ? fmt::format(fmt::runtime(format), std::abs(*value / unit) < 0.005 ? 0 : *value / unit)
                   : "none";
    };
    if ((*theirs).*figure)
      parts.push_back(fmt::format("{} {} (law {})", name, text((*theirs).*figure), text(ours.*figure)));
  };
  add("upper plateau", &StandardFigures::upper_plateau, 1e6, "{:.0f} MPa");
  add("lower plateau", &StandardFigures::lower_plateau, 1e6, "{:.0f} MPa");
  add("residual elongation", &StandardFigures::residual_elongation, 0.01, "{:.2f} %");
  if (parts.empty()) return "";
  const bool is_standard = std::abs(theirs->peak_strain - 0.06) < 0.003;
  return fmt::format(
      "    ASTM F2516{}: {}\n",
      is_standard ? "" : fmt::format(", but to {:.1f} % and not 6 %", 100 * theirs->peak_strain),
      fmt::join(parts, ", "));
}

std::string constants_lines(const CalibrationResults& results) {
  std::string text;
  const LawEntry& law = law_of(results.fit.material);
  for (const auto& parameter : law.fit_parameters) {
    const OptionSpec& spec = *std::ranges::find(law.options, parameter.option, &OptionSpec::name);
    text += fmt::format("  -{:<20}{:>11.5g} {:<5} {}\n", spec.name, results.fit.material.number(spec.name),
                        spec.unit, verdict_on(results, spec.name));
  }
  const auto figures = derived_figures(results);
  const auto shown = [&](std::size_t which, double unit, const char* name) {
    return fmt::format("{:.3g} {}{}", figures[which].value / unit, name,
                       figures[which].determined ? "" : " (undetermined)");
  };
  text +=
      fmt::format("That is E_A {}, E_M {}, a transformation strain of {} and a slope of {}\n",
                  shown(0, 1e9, "GPa"), shown(1, 1e9, "GPa"), shown(2, 0.01, "%"), shown(3, 1e6, "MPa/K"));
  for (const auto& [title, names] :
       {std::pair{"Left at zero, as the data do not call for them", results.left_at_zero()},
        {"Not determined by the data", results.undetermined()},
        {"On a bound (see -calibrate_bounds)", results.at_bound()}})
    if (!names.empty()) text += fmt::format("{}: -{}\n", title, fmt::join(names, ", -"));
  return text;
}

void summarise_standard_figures(const Curve& curve, const std::string& entry, Summary& summary) {
  const auto figures = astm_f2516(curve);
  if (!figures) return;
  summary.set(entry + "/peak_strain", figures->peak_strain);
  summary.set(entry + "/upper_plateau", figures->upper_plateau.value_or(NAN));
  summary.set(entry + "/lower_plateau", figures->lower_plateau.value_or(NAN));
  summary.set(entry + "/residual_elongation", figures->residual_elongation.value_or(NAN));
}

void summarise_curve(const CalibrationResults& results, std::size_t curve, Summary& summary) {
  const MeasuredCurve& measured = results.measured[curve];
  const FittedCurve& fitted = results.fit.curves[curve];
  const auto set = [&](const char* name, Summary::Value value) {
    summary.set(fmt::format("curves/{}/{}", curve, name), std::move(value));
  };
  set("file", measured.path);
  if (!measured.sheet.empty()) set("sheet", measured.sheet);
  set("in_fit", measured.in_fit);
  set("kind", std::string(name_of(measured.kind)));
  set("rows", static_cast<long>(measured.readings.size()));
  set("mean_stress", mean_of(measured.readings, &Reading::stress));
  set("mean_temperature", mean_of(measured.readings, &Reading::theta));
  set("has_time", measured.has_time);
  set("control", std::string(fitted.setup.stiffness > 0 ? "mixed" : "stress"));
  set("start", std::string(name_of(fitted.setup.start)));
  set("strain_offset", fitted.readings.back().strain - fitted.replay.back().strain);
  set("load_table", load_table_name(curve));
  set("rms_strain_error", results.rms_error(curve, &Reading::strain));
  set("rms_stress_error", results.rms_error(curve, &Reading::stress));
  set("first_martensite", fitted.first_martensite);
  set("frame_stiffness", fitted.setup.stiffness);
  if (!fitted.band.empty()) set("within_band", results.share_within_band(curve, fitted));
  if (curve < results.left_out.size()) {
    set("rms_strain_error_left_out", results.left_out_error(curve));
    set("within_band_left_out", results.share_within_band(curve, results.left_out[curve]));
    set("frame_stiffness_left_out", results.left_out[curve].setup.stiffness);
  }
  summarise_standard_figures(measured.readings, fmt::format("curves/{}/astm_f2516/measured", curve), summary);
  summarise_standard_figures(fitted.readings, fmt::format("curves/{}/astm_f2516/fitted", curve), summary);
}

void summarise_constants(const CalibrationResults& results, Summary& summary) {
  for (const auto& spec : constants_of(results)) {
    const std::string entry = "parameters/" + spec.name;
    const auto& numbers = results.fit.material.numbers(spec.name);
    summary.set(entry + "/value", spec.kind == OptionKind::numbers ? Summary::Value(numbers) : numbers[0]);
    summary.set(entry + "/unit", spec.unit);
    summary.set(entry + "/status", results.status_of(spec.name));
    if (const Estimate* estimate = results.estimate_of(spec.name)) {
      summary.set(entry + "/determined", estimate->determined);
      summary.set(entry + "/standard_error", estimate->standard_error);
      summary.set(entry + "/bounds", std::vector{estimate->parameter.lower, estimate->parameter.upper});
    }
  }
  for (const auto& figure : derived_figures(results)) {
    const std::string entry = "derived/" + figure.name;
    summary.set(entry + "/value", figure.value);
    summary.set(entry + "/unit", figure.unit);
    summary.set(entry + "/determined", figure.determined);
    summary.set(entry + "/standard_error", figure.standard_error);
  }
}

}  // namespace

std::string calibration_report(const CalibrationResults& results) {
  std::string text;
  for (std::size_t curve = 0; curve < results.measured.size(); ++curve)
    text += curve_line(results, curve) +
            standard_figures_line(results.measured[curve].readings, results.fit.curves[curve].readings);
  if (results.sheet)
    for (const auto& [name, at] :
         {std::pair{"data sheet", *results.sheet}, std::pair{"fitted law", results.reached}})
      text += fmt::format("  {}: M_s {:.1f}, M_f {:.1f}, A_s {:.1f}, A_f {:.1f} K\n", name, at.ms, at.mf,
                          at.as, at.af);
  text += constants_lines(results);
  if (const auto rms = results.rms_strain_error(true))
    text += fmt::format("rms strain error: {:.4f} %\n", 100 * *rms);
  if (const auto rms = results.rms_strain_error(false))
    text += fmt::format("rms strain error of the curves left out: {:.4f} %\n", 100 * *rms);
  if (const auto rms = results.leave_one_out_error())
    text += fmt::format("rms strain error with each curve left out in turn: {:.4f} %\n", 100 * *rms);
  else if (std::ranges::count(results.measured, true, &MeasuredCurve::in_fit) >= fewest_to_leave_out)
    text += "-calibrate_leave_one_out shows how well such a fit predicts a curve that it has not seen\n";
  if (results.card)
    text += fmt::format(
        "The nearest Abaqus card, material.inp, departs from the law by {:.2f} % at {:.4g} degC\n",
        100 * results.card->departure, results.card->card.temperature - 273.15);
  return text;
}

void summarise_calibration(const CalibrationResults& results, Summary& summary) {
  summary.set("law", law_of(results.fit.material).name);
  if (const auto rms = results.rms_strain_error(true)) summary.set("rms_strain_error", *rms);
  if (const auto rms = results.rms_strain_error(false)) summary.set("rms_strain_error_check", *rms);
  if (const auto rms = results.leave_one_out_error()) summary.set("rms_strain_error_leave_one_out", *rms);
  summary.set("converged", results.fit.converged);
  summary.set("undetermined", results.undetermined());
  summary.set("at_bound", results.at_bound());
  summary.set("left_at_zero", results.left_at_zero());
  summarise_constants(results, summary);
  if (results.card) {
    summary.set("abaqus_card/temperature", results.card->card.temperature);
    summary.set("abaqus_card/departure", results.card->departure);
  }
  for (std::size_t curve = 0; curve < results.measured.size(); ++curve)
    summarise_curve(results, curve, summary);
  if (!results.sheet) return;
  for (const auto& [name, at] : {std::pair{"given", *results.sheet}, std::pair{"fitted", results.reached}})
    for (const auto& [point, theta] : {std::pair{"ms", at.ms}, {"mf", at.mf}, {"as", at.as}, {"af", at.af}})
      summary.set(fmt::format("data_sheet/{}/{}", name, point), theta);
}

}  // namespace smaphase::calibration
