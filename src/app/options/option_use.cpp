// Which options the chosen law and mode use.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

struct Disuse {
  std::string cause;  ///< the option that decides it
  std::string reason;
};
using Verdict = std::optional<Disuse>;

Verdict by_law(const std::string& name, const OptionValues& values) {
  const auto owners = laws_with(name);
  const auto& chosen = values.word("sma_law");
  if (owners.empty() || std::ranges::count(owners, chosen) > 0) return std::nullopt;
  return Disuse{"sma_law", fmt::format("not used by the law {}; it belongs to -sma_law {}", chosen,
                                       fmt::join(owners, " or "))};
}

Verdict by_need(const std::string& name, const Draft& draft) {
  const std::string needed(find_row(name)->needs);
  if (needed.empty()) return std::nullopt;
  using Value = OptionValues::Value;
  const auto is = [&](const Value& value) {
    return draft.values().has(needed) && draft.values().all().at(needed) == value;
  };
  if (draft.is_given(needed) && !is(false) && !is(OptionValues::Words{"none"})) return std::nullopt;
  return Disuse{needed, "not used without -" + needed};
}

Verdict by_calibration(const std::string& name, const Draft& draft) {
  // A prerequisite that only simulations have, such as -load_table, does not apply here.
  if (has_trait(name, in_calibration))
    return has_trait(find_row(name)->needs, in_calibration) ? by_need(name, draft) : std::nullopt;
  const auto& options = draft.given.options;
  const auto cause = std::find_if(options.begin(), options.end(),
                                  [](auto& one) { return one.name.starts_with("calibrate"); });
  return Disuse{cause->name, "not used in a calibration (-" + cause->name + ")"};
}

bool acts_along_wire(const ConditionName& condition) {
  return is_among(condition.region, "xmin xmax") && is_among(condition.kind.name, "ux fx kx voltage current");
}

/// A point has ends if it stands for a wire, or has a circuit.
bool has_ends(const Draft& draft) {
  return is_wire(draft) || std::ranges::any_of(conditions_among(draft.given), [](const auto& one) {
           return one.kind.is_electric() && acts_along_wire(one);
         });
}

Verdict by_point(const std::string& name, const Draft& draft) {
  if (const auto condition = condition_named(name);
      condition && acts_along_wire(*condition) && has_ends(draft))
    return std::nullopt;
  const bool is_edge = name.starts_with("thermal_convection_") && !name.starts_with("thermal_convection_z");
  if (draft.values().flag("point") && (is_edge || has_trait(name, needs_grid)))
    return Disuse{"point", "not used with -point, which is one material point in uniaxial stress"};
  return std::nullopt;
}

Verdict by_geometry(const std::string& name, const Draft& draft) {
  if (is_wire(draft)) {
    if (!name.starts_with("geometry") || (name == "geometry_cut" && first_refinement(draft) != nullptr))
      return std::nullopt;
    return Disuse{"wire_diameter", "not used with -wire_diameter, which gives the shape"};
  }
  const auto* file = draft.given.find("geometry_file");
  const bool has_mask = draft.is_given("geometry_mask");
  // Of two shapes the later wins, so that one from outside overrides a case's.
  const bool is_of_file = name == "geometry_file" || find_row(name)->needs == "geometry_file";
  if (file != nullptr && has_mask && draft.given.find("geometry_mask") > file) {
    if (is_of_file) return Disuse{"geometry_mask", "not used with -geometry_mask, which gives the shape"};
  } else if (file != nullptr) {
    if (is_among(name, "geometry geometry_radius geometry_mask geometry_mask_invert"))
      return Disuse{"geometry_file", "not used with -geometry_file, which gives the shape"};
    return std::nullopt;
  }
  if (name == "geometry_cut" && !has_mask && draft.values().word("geometry") == "box" &&
      first_refinement(draft) == nullptr)
    return Disuse{"geometry", "not used with -geometry box, which has nothing to cut"};
  if (has_mask && is_among(name, "geometry geometry_radius"))
    return Disuse{"geometry_mask", "not used with -geometry_mask, which gives the shape"};
  if (name == "geometry_radius" && draft.values().word("geometry") == "box")
    return Disuse{"geometry", "not used with -geometry box"};
  return std::nullopt;
}

Verdict by_load(const std::string& name, const Draft& draft) {
  const bool has_table = draft.is_given("load_table");
  const bool is_of_idle_triangle =
      is_among(name, "load_rate load_peak load_cycles load_start") && !first_on_triangle(draft.given);
  if (has_table && is_of_idle_triangle)
    return Disuse{"load_table", "not used with -load_table, which gives the load"};
  if (const auto mechanical = first_mechanical(draft.given)) {
    const auto cause = mechanical->option();
    if (is_among(name, "load_control load_grip specimen_length specimen_area"))
      return Disuse{cause, "not used, since -" + cause + " switches off the default grip and end load"};
    if (is_of_idle_triangle && draft.are_valid({"load_peak"}))
      return Disuse{cause, "not used, since -" + cause +
                               " switches off the end load, and no -bc_ option has the value load"};
  }
  return std::nullopt;
}

Verdict by_heat(const std::string& name, const Draft& draft) {
  const auto condition = condition_named(name);
  if (draft.values().flag("thermal_isothermal") &&
      (has_trait(name, needs_heat) || (condition && condition->kind.is_thermal())))
    return Disuse{"thermal_isothermal", "not used with -thermal_isothermal"};
  if (name == "thermal_convection" && draft.values().flag("thermal_still_air"))
    return Disuse{"thermal_still_air", "not used with -thermal_still_air, which gives the convection"};
  const auto face = replaced(name, "thermal_convection_", "");
  if (face == name) return std::nullopt;
  if (const auto held = "thermal_held_" + face; draft.is_given(held))
    return Disuse{held, "not used, since -" + held + " holds that face"};
  for (const auto& other : conditions_among(draft.given))
    if (other.region == face && other.kind.is_thermal())
      return Disuse{other.option(), "not used, since -" + other.option() + " is on that face"};
  return std::nullopt;
}

Verdict why_unused(const std::string& name, const Draft& draft) {
  const auto& values = draft.values();
  if (auto verdict = by_law(name == "thermal_stress_free" ? "sma_alpha" : name, values)) return verdict;
  if (draft.settings.mode == Mode::calibrate) return by_calibration(name, draft);
  if (name.starts_with("calibrate")) return Disuse{"calibrate", "not used without -calibrate"};
  for (auto verdict :
       {by_point(name, draft), by_geometry(name, draft), by_load(name, draft), by_heat(name, draft)})
    if (verdict) return verdict;
  return by_need(name, draft);
}

/// Whether the value says only what holds anyway, like -inertia false or -point -load_grip roller.
bool asks_for_nothing(const std::string& name, const OptionValues& values) {
  if (!values.has(name) || name.starts_with("sma_") || is_region_or_condition(name)) return false;
  using Value = OptionValues::Value;
  const auto& value = values.all().at(name);
  return value == Value(false) || value == Value(OptionValues::Words{"box"}) ||
         value == Value(OptionValues::Words{"roller"}) || value == Value(OptionValues::Words{"small"}) ||
         (value == Value(OptionValues::Numbers{0}) &&
          (name.starts_with("thermal_") || name.starts_with("output_")));
}

/// Whether an unused option may pass in silence. If a -bc_ option is the cause, only -load_peak 0 may.
bool is_harmless(const GivenOption& option, const std::string& cause, const OptionValues& values) {
  if (!is_region_or_condition(cause)) return asks_for_nothing(option.name, values);
  return option.name == "load_peak" && option.text == "0";
}

void drop_among(const std::vector<std::string>& names, Draft& draft) {
  std::vector<std::string> unused;
  for (const auto& name : names) {
    const auto disuse = why_unused(name, draft);
    if (!disuse) continue;
    report_unused(name, disuse->cause, disuse->reason, draft);
    unused.push_back(name);
  }
  for (const auto& name : unused) draft.forget(name);
}

}  // namespace

void report_unused(const std::string& name, const std::string& cause, const std::string& reason,
                   Draft& draft) {
  const auto* option = draft.given.find(name);
  if (option == nullptr || draft.is_saved(name) || !draft.are_valid({cause}) ||
      is_harmless(*option, cause, draft.values()))
    return;
  // Overriding a file from outside earns only a note, except for the law: its constants would be lost.
  const auto* decider = draft.given.find(cause);
  if (decider != nullptr && !option->source.empty() && decider->source != option->source &&
      cause != "sma_law")
    draft.settings.notes.push_back(option->quoted() + ": " + reason);
  else
    draft.refuse(name, reason);
}

void drop_unused(const std::string& name, const std::string& cause, const std::string& reason, Draft& draft) {
  report_unused(name, cause, reason, draft);
  draft.forget(name);
}

void drop_unused_options(Draft& draft) {
  std::vector<std::string> names;
  for (const auto& row : option_rows()) names.push_back(row.spec.name);
  drop_among(names, draft);
}

void drop_unused_conditions(Draft& draft) {
  std::vector<std::string> names;
  for (const auto& option : draft.given.options)
    if (is_region_or_condition(option.name)) names.push_back(option.name);
  drop_among(names, draft);
}

}  // namespace smaphase
