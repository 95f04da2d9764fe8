#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <filesystem>
#include <fstream>

#include "smaphase/calibration/results/description.hpp"
#include "smaphase/calibration/results/results.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/material/point/drive.hpp"

namespace smaphase::calibration {
namespace {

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

/// In a card's words.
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

}  // namespace

void choose_card(CalibrationResults& results, const OutputFolder& folder) {
  if (is_the_users_own(folder.file(file_name)))
    return warn(fmt::format("{} is not from a calibration, so it is kept, and no Abaqus card is written",
                            folder.file(file_name).string()));
  results.card = nearest_card(results.fit.material, temperature_of_loops(results));
  if (!results.card)
    warn("the material has no superelastic loop at any temperature, so it has no Abaqus card");
}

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

}  // namespace smaphase::calibration
