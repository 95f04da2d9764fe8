#include "smaphase/app/options/wire_option.hpp"

#include <numbers>

#include "smaphase/geometry/shapes.hpp"

namespace smaphase {
namespace {

bool is_round(const Draft& draft) {
  return !draft.settings.point &&
         (draft.is_given("grid_layers") || draft.values().numbers("grid_cells").size() == 3);
}

}  // namespace

void size_wire(Draft& draft) {
  auto& values = draft.values();
  for (const auto& [name, other] :
       {std::pair("wire_diameter", "wire_length"), {"wire_length", "wire_diameter"}})
    if (!draft.is_given(other)) draft.refuse(name, std::string("needs -") + other);
  if (!values.has("wire_diameter") || !values.has("wire_length")) {
    draft.invalid.insert("grid_size");
    return;
  }
  const double diameter = values.number("wire_diameter");
  const double length = values.number("wire_length");
  const OptionValues::Numbers size =
      is_round(draft) ? OptionValues::Numbers{length, diameter, diameter}
                      : OptionValues::Numbers{length, std::numbers::pi * diameter / 2, diameter / 2};
  // A run's resolved options hold both, in agreement.
  if (values.numbers("grid_size") != size)
    report_unused("grid_size", "wire_diameter", "not used with -wire_diameter, which gives the size", draft);
  draft.given.erase("grid_size");
  values.set("grid_size", size);
  if (!draft.settings.point && !draft.is_given("grid_cells"))
    values.set("grid_cells", OptionValues::Numbers{100, draft.number_if_any("grid_layers").value_or(1)});
}

void shape_wire(Draft& draft) {
  Problem& problem = draft.settings.problem;
  if (problem.box.dimension == 3 || problem.box.is_graded())
    problem.surface = std::make_shared<const Surface>(
        problem.box.dimension == 3 ? wire_surface(problem.box.size) : box_surface(problem.box.size));
}

void finish_wire(Draft& draft) {
  Problem& problem = draft.settings.problem;
  const auto may_bend = [](const Condition& condition) {
    const bool is_axial = condition.kind.axis == 0 && condition.kind.is_translational() &&
                          condition.region.form == Region::Form::face;
    const bool is_at_rest = condition.kind.action == Action::displacement && !moves(condition);
    return condition.kind.is_mechanical() && !is_axial && !is_at_rest;
  };
  problem.is_kept_straight =
      draft.settings.point ||
      (std::ranges::none_of(problem.conditions, may_bend) && problem.body_force[1] == 0 &&
       problem.body_force[2] == 0 && draft.values().word("analysis") == "none");
  if (problem.box.dimension == 3) return;
  if (!problem.is_kept_straight)
    draft.warn(
        "wire_diameter",
        "in plane stress a wire is a strip of the same area, which does not bend as the wire does; give "
        "three counts in -grid_cells");
}

}  // namespace smaphase
