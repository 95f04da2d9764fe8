#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/app/options/detail/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/io/text.hpp"

namespace smaphase {
namespace {

/// Non-zero magnitudes outside this range are more likely slips of unit than meant.
struct Usual {
  std::string_view names;
  double lowest, highest;
  std::string_view example;
};

constexpr auto usual_values = std::to_array<Usual>({
    {"grid_size specimen_length geometry_radius", 1e-8, 2, "8mm"},
    {"geometry_thickness", 1e-8, 0.2, "0.5mm"},
    {"geometry_tolerance", 0, 0.005, "0.01mm"},
    {"specimen_area", 1e-14, 0.01, "4mm2"},
    {"thermal_initial thermal_ambient thermal_stress_free thermal_held_FACE sma_theta_a sma_theta_c "
     "calibrate_temperature calibrate_ms calibrate_mf calibrate_as calibrate_af",
     150, 1500, "25degC"},
    {"sma_theta_0", 0, 250, "15K"},
    {"sma_lambda_a sma_lambda_m", 1e-12, 1e-8, "0.025/GPa"},
    {"sma_ell sma_c calibrate_slope", 1e4, 1e9, "2MPa/K"},
    {"sma_rho", 100, 1e5, "6.45g/cm3"},
    {"sma_sigma_s sma_sigma_r sma_friction sma_hardening sma_training_drop sma_training_lift "
     "calibrate_stress",
     1e4, 1e10, "20MPa"},
    {"calibrate_modulus_a calibrate_modulus_m", 1e8, 1e12, "40GPa"},
    {"sma_tail_a sma_tail_m", 1e3, 1e9, "2MPa"},
    {"sma_friction_slope", 1e2, 1e8, "0.5MPa/K"},
    {"sma_yield_stress", 1e7, 1e10, "1200MPa"},
    {"sma_grain_size", 1e-9, 0.05, "0.2mm"},
    {"sma_grain_scatter", 0, 50, "2K"},
    {"sma_resistivity_a sma_resistivity_m", 1e-8, 1e-4, "100uohm.cm"},
    {"wire_diameter thermal_still_air_diameter", 1e-6, 0.02, "0.1mm"},
    {"wire_length", 1e-5, 5, "100mm"},
    {"sma_alpha", 0, 1e-3, "1e-5/K"},
});

void check(const std::string& name, const Usual& usual, const std::string& unit, Draft& draft) {
  if (!draft.is_given(name) || draft.is_saved(name) || !draft.values().has(name)) return;
  for (const double value : draft.values().numbers(name)) {
    if (value == 0 || (std::abs(value) >= usual.lowest && std::abs(value) <= usual.highest)) continue;
    draft.warn(name, fmt::format("{} is unusually {}; a bare number is SI, and a unit is written as in {}",
                                 trimmed(fmt::format("{:g} {}", value, unit)),
                                 std::abs(value) < usual.lowest ? "small" : "large", usual.example));
    return;
  }
}

}  // namespace

void warn_of_implausible_values(Draft& draft) {
  for (const auto& usual : usual_values) {
    std::set<std::string> names;
    for (const auto face : face_names)
      for (const auto& name : split(replaced(usual.names, "FACE", face), ' ')) names.insert(name);
    for (const auto& name : names)
      if (const auto* spec = find_option(name)) check(name, usual, spec->unit, draft);
  }
  if (detail::first_on_triangle(draft.given)) return;
  const auto control = draft.settings.problem.loading.control;
  if (control == Control::stress) {
    check("load_peak", {"", 1e4, 1e10, "500MPa"}, "Pa", draft);
    check("load_rate", {"", 2e3, 1e17, "50MPa/s"}, "Pa/s", draft);
  } else if (control == Control::strain) {
    check("load_peak", {"", 0, 0.2, "6%"}, "", draft);
    check("load_rate", {"", 0, 1e5, "0.1%/s"}, "1/s", draft);
  }
}

}  // namespace smaphase
