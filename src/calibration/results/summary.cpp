// What summary.json says of a calibration.

#include <fmt/format.h>

#include "smaphase/calibration/curves/astm_f2516.hpp"
#include "smaphase/calibration/results/description.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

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
