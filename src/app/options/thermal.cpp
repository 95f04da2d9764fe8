// The temperatures and the heat exchange of the box's faces, from the -thermal_ options.

#include <fmt/format.h>

#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/given_options.hpp"

namespace smaphase {
namespace {

/// Collective. The option is recorded only where it differs from the initial temperature.
void set_stress_free_temperature(Draft& draft) {
  auto& values = draft.values();
  Thermal& thermal = draft.settings.problem.thermal;
  thermal.stress_free = draft.number_if_any("thermal_stress_free");
  if (!thermal.stress_free)
    thermal.stress_free = stress_free_temperature(options_behind_initial_fields(draft.comm, values));
  if (thermal.stress_free.value_or(thermal.initial) == thermal.initial)
    values.erase("thermal_stress_free");
  else
    values.set_number("thermal_stress_free", *thermal.stress_free);
}

/// The default heat exchange, for any surface without an option of its own.
Condition usual_exchange(Draft& draft) {
  Condition condition{{.form = Region::Form::cut},
                      condition_kind("convection"),
                      PiecewiseLinear(draft.number_if_any("thermal_convection").value_or(0)),
                      "",
                      Columns::none};
  if (!draft.values().flag("thermal_still_air")) return condition;
  const auto diameter = draft.number_if_any(
      draft.is_given("thermal_still_air_diameter") ? "thermal_still_air_diameter" : "wire_diameter");
  if (!diameter && draft.are_valid({"thermal_still_air_diameter", "wire_diameter"}))
    draft.refuse("thermal_still_air",
                 "needs -wire_diameter, or -thermal_still_air_diameter for another shape");
  condition.kind = condition_kind("still_air");
  condition.history = PiecewiseLinear(diameter.value_or(0));
  return condition;
}

/// One condition for each face of the box that exchanges heat, and one for the rest of the surface.
void add_surface_conditions(Draft& draft) {
  Problem& problem = draft.settings.problem;
  const Condition usual = usual_exchange(draft);
  const auto add = [&](int face, const ConditionKind& kind, double value, const std::string& option) {
    if (value != 0)
      problem.conditions.push_back({face < 0 ? usual.region : Region::face(face), kind,
                                    PiecewiseLinear(value), option, Columns::none});
  };
  const bool is_plane = problem.box.dimension == 2;
  for (int face = 0; face < 6; ++face) {
    const auto held = fmt::format("thermal_held_{}", face_names[face]);
    // A wire's strip loses no heat at its edges: its broad faces already have the wire's whole area.
    const bool is_edge_of_wire = is_wire(draft) && is_plane && face / 2 == 1;
    if (const auto temperature = draft.number_if_any(held))
      add(face, condition_kind("temperature"), *temperature, "-" + held);
    else if (const auto own = draft.number_if_any(fmt::format("thermal_convection_{}", face_names[face])))
      add(face, condition_kind("convection"), *own, "");
    else if (!is_edge_of_wire)
      add(face, usual.kind, usual.history(0), "");
    if (face >= 4 && draft.values().has(held) && is_plane && draft.are_valid({"grid_cells", "geometry_mask"}))
      draft.refuse(
          held, "in plane stress a held broad face would hold the whole specimen; use -thermal_isothermal");
  }
  add(-1, usual.kind, usual.history(0), "");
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
  thermal.heat_source = draft.number_if_any("thermal_source").value_or(0);
  add_surface_conditions(draft);

  if (is_wire(draft)) finish_wire(draft);
  if (values.number("initial_theta_noise") >= thermal.initial)
    draft.refuse("initial_theta_noise", "must be below the initial temperature");
  if (thermal.isothermal && values.number("initial_theta_noise") > 0)
    report_unused("initial_theta_noise", "thermal_isothermal", "not used with -thermal_isothermal", draft);
  if (thermal.isothermal) values.set_number("initial_theta_noise", 0);
}

}  // namespace smaphase
