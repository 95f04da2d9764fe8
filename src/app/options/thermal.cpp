// The temperatures and the heat exchange of the box's faces, from the -thermal_ options.
#include <fmt/format.h>

#include "smaphase/app/options/detail/earlier_run.hpp"
#include "smaphase/app/options/detail/wire_option.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_table.hpp"

namespace smaphase {
namespace {

/// Collective. The option is recorded only where it differs from the initial temperature.
void set_stress_free_temperature(Draft& draft) {
  auto& values = draft.values();
  Thermal& thermal = draft.settings.problem.thermal;
  thermal.stress_free = draft.number_if_any("thermal_stress_free");
  if (!thermal.stress_free)
    thermal.stress_free =
        detail::stress_free_temperature(detail::options_behind_initial_fields(draft.comm, values));
  if (thermal.stress_free.value_or(thermal.initial) == thermal.initial)
    values.erase("thermal_stress_free");
  else
    values.set_number("thermal_stress_free", *thermal.stress_free);
}

void set_still_air(Draft& draft) {
  if (!draft.values().flag("thermal_still_air")) return;
  auto& diameter = draft.settings.problem.thermal.still_air_diameter;
  diameter = draft.number_if_any(draft.is_given("thermal_still_air_diameter") ? "thermal_still_air_diameter"
                                                                              : "wire_diameter");
  if (!diameter && draft.are_valid({"thermal_still_air_diameter", "wire_diameter"}))
    draft.refuse("thermal_still_air",
                 "needs -wire_diameter, or -thermal_still_air_diameter for another shape");
}

}  // namespace

void build_thermal(Draft& draft) {
  auto& problem = draft.settings.problem;
  auto& thermal = problem.thermal;
  auto& values = draft.values();
  if (values.has("thermal_ambient")) {
    if (!draft.is_given("thermal_ambient"))
      values.set_number("thermal_ambient", values.number("thermal_initial"));
    thermal.ambient = PiecewiseLinear(values.number("thermal_ambient"));
  }
  thermal.isothermal = values.flag("thermal_isothermal");
  const bool is_overruled = thermal.isothermal && !draft.is_saved("thermal_initial");
  if (is_overruled && draft.is_given("thermal_initial") &&
      values.number("thermal_initial") != thermal.ambient(0))
    draft.warn("thermal_initial", fmt::format("with -thermal_isothermal the run starts at the ambient {:g} K",
                                              thermal.ambient(0)));
  if (is_overruled || !draft.is_given("thermal_initial"))
    values.set_number("thermal_initial", thermal.ambient(0));
  thermal.initial = values.number("thermal_initial");
  set_stress_free_temperature(draft);
  thermal.cut_convection = draft.number_if_any("thermal_convection").value_or(0);
  thermal.heat_source = draft.number_if_any("thermal_source").value_or(0);
  set_still_air(draft);
  for (std::size_t face = 0; face < face_names.size(); ++face) {
    const auto held = fmt::format("thermal_held_{}", face_names[face]);
    const auto convection = draft.number_if_any(fmt::format("thermal_convection_{}", face_names[face]));
    thermal.faces[face] = {convection.value_or(thermal.cut_convection), draft.number_if_any(held),
                           thermal.still_air_diameter && !convection && !values.has(held)};
    if (face >= 4 && values.has(held) && problem.box.dimension == 2 &&
        draft.are_valid({"grid_cells", "geometry_mask"}))
      draft.refuse(
          held, "in plane stress a held broad face would hold the whole specimen; use -thermal_isothermal");
  }
  if (detail::is_wire(draft)) detail::finish_wire(draft);
  if (values.number("initial_theta_noise") >= thermal.initial)
    draft.refuse("initial_theta_noise", "must be below the initial temperature");
  if (thermal.isothermal && values.number("initial_theta_noise") > 0)
    report_unused("initial_theta_noise", "thermal_isothermal", "not used with -thermal_isothermal", draft);
  if (thermal.isothermal) values.set_number("initial_theta_noise", 0);
}

}  // namespace smaphase
