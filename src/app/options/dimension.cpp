// -grid_dimension and -grid_extrude, and whether the options leave the grid to the program.

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

bool is_on_a_broad_face(const ConditionName& condition) {
  return is_among(condition.region, "zmin zmax") && !condition.kind.reaches_broad_faces();
}

/// Whether some load or support has no meaning in plane stress.
bool needs_depth(const Draft& draft) {
  const auto lacks_in_a_plane = [](const ConditionName& condition) {
    return !condition.kind.exists_in(2) || is_on_a_broad_face(condition);
  };
  return std::ranges::any_of(conditions_among(draft.given), lacks_in_a_plane) ||
         is_among(draft.word_or_empty("load_control"), "torque twist");
}

/// Whether a region is written as in plane stress, with no z.
bool is_plane_region(const GivenOption& option) {
  const std::string text = lower_case(replaced(option.text.value_or(""), " ", ""));
  const auto commas = std::ranges::count(text, ',');
  return text.starts_with("cylinder:z") || (text.starts_with("box") && commas == 3) ||
         (text.starts_with("sphere") && commas == 2);
}

}  // namespace

std::optional<int> stated_dimension(const Draft& draft) {
  if (draft.is_given("grid_layers")) return 3;
  if (draft.is_given("grid_cells")) return static_cast<int>(draft.values().numbers("grid_cells").size());
  const std::string stated = draft.word_or_empty("grid_dimension");
  return is_among(stated, "2 3") ? std::optional(std::stoi(stated)) : std::nullopt;
}

int dimension_of(const Draft& draft, int usual) {
  const bool is_drawn =
      draft.is_given("geometry_file") || is_wire(draft) || draft.word_or_empty("geometry") != "box";
  return stated_dimension(draft).value_or(
      is_drawn && !draft.is_given("geometry_mask") && needs_depth(draft) ? 3 : usual);
}

bool leaves_grid_open(const Draft& draft) {
  const bool is_cut = !draft.is_given("geometry_cut") || draft.values().flag("geometry_cut");
  if (draft.is_given("grid_cells") || draft.is_given("grid_spacing") || first_refinement(draft) != nullptr ||
      draft.is_given("geometry_mask") || !is_cut)
    return false;
  if (is_wire(draft)) return dimension_of(draft, 2) == 3 && !draft.is_given("grid_layers");
  return draft.word_or_empty("geometry") != "box" || draft.is_given("grid_rtol") ||
         draft.word_or_empty("grid_dimension") == "3";
}

void settle_dimension(Draft& draft, bool is_flat) {
  Box& box = draft.settings.problem.box;
  auto& values = draft.values();
  if (const std::string stated = values.word("grid_dimension");
      stated != "auto" && std::stoi(stated) != box.dimension)
    drop_unused("grid_dimension", draft.is_given("grid_layers") ? "grid_layers" : "grid_cells",
                box.dimension == 2 ? "the grid is plane; give -grid_layers, or three counts in -grid_cells"
                                   : "the grid is in 3D",
                draft);
  if (!draft.settings.is_grid_open && !draft.is_given("grid_rtol"))
    values.erase("grid_rtol");
  else if (!draft.settings.is_grid_open && !draft.is_saved("grid_rtol"))
    draft.settings.notes.push_back(draft.quoted("grid_rtol") +
                                   ": not used, as the program does not choose this grid");
  if (box.dimension == 2) return draft.forget("grid_extrude");
  const auto is_of_3d = [](const GivenOption& option) {
    return option.name.starts_with(region_prefix) && !is_plane_region(option);
  };
  if (!values.has("grid_extrude") && is_flat && !draft.is_given("grid_layers") &&
      !draft.is_given("grid_cells"))
    values.set("grid_extrude", std::ranges::none_of(draft.given.options, is_of_3d) &&
                                   std::ranges::none_of(conditions_among(draft.given), is_on_a_broad_face));
  box.is_extruded = values.has("grid_extrude") && values.flag("grid_extrude");
}

}  // namespace smaphase
