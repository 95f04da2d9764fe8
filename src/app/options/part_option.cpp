// -geometry_file with the options that go with it, and the -wire_ options.

#include <fmt/format.h>

#include <numbers>

#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/io/units.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

const std::string part_option = "geometry_file";

PartRequest request_of(Draft& draft) {
  const auto& values = draft.values();
  PartRequest request{.thickness = draft.number_if_any("geometry_thickness"),
                      .tolerance = draft.number_if_any("geometry_tolerance")};
  if (values.has("geometry_layer")) request.layers = values.words("geometry_layer");
  if (values.has("geometry_coarse_arcs")) request.has_coarse_arcs = values.flag("geometry_coarse_arcs");
  if (values.has("geometry_unit")) {
    const auto unit = find_conversion(values.word("geometry_unit"), "m");
    if (unit && unit->scale > 0 && unit->offset == 0)
      request.unit = unit->scale;
    else
      draft.refuse("geometry_unit", "expected a unit of length, such as mm, um, m or in");
  }
  return request;
}

void take_bounds(const Surface& surface, Draft& draft) {
  const Extent extent = extent_of(surface);
  Box& box = draft.settings.problem.box;
  const bool agrees = length(box.size - extent.size()) <= 1e-9 * extent.longest_side();
  if (!agrees || !draft.are_valid({"grid_size"}))
    drop_unused("grid_size", part_option, "not used with -geometry_file, whose bounds are the box", draft);
  box.origin = extent.low;
  box.size = extent.size();
  draft.values().set("grid_size", OptionValues::Numbers(box.size.begin(), box.size.end()));
}

/// Whether its section is the same at every z.
bool is_prism(const Surface& surface, const Box& box) {
  return enclosed_volume(surface) <
         1.01 * box.size[2] * std::min(end_face_area(surface, 2, false), end_face_area(surface, 2, true));
}

bool is_round(const Draft& draft) { return !draft.settings.point && dimension_of(draft, 2) == 3; }

}  // namespace

std::optional<FilePart> read_geometry_file(Draft& draft) {
  const PartRequest request = request_of(draft);
  if (!draft.are_valid(
          {part_option, "geometry_unit", "geometry_thickness", "geometry_tolerance", "geometry_layer"}))
    return std::nullopt;
  const std::string path = draft.readable_path(part_option);
  draft.settings.input_files.push_back({part_option, path});
  Part part;
  const bool is_read = draft.attempt(part_option, [&] {
    if (petsc::rank_of(draft.comm) != 0) return;
    require_readable(path);
    part = parse_part(read_bytes(path, max_part_bytes), draft.values().word(part_option), request);
  });
  if (!is_read) return std::nullopt;
  FilePart found{std::make_shared<const Surface>(petsc::broadcast(draft.comm, std::move(part.surface))),
                 petsc::broadcast(draft.comm, part.is_drawing)};
  if (!draft.is_saved(part_option)) {
    for (const auto& note : petsc::broadcast(draft.comm, part.notes))
      draft.settings.notes.push_back(draft.quoted(part_option) + ": " + note);
    for (const auto& warning : petsc::broadcast(draft.comm, part.warnings)) draft.warn(part_option, warning);
  }
  if (!found.is_drawing)
    for (const auto* name : {"geometry_thickness", "geometry_layer", "geometry_coarse_arcs"})
      drop_unused(name, part_option, "not used with an STL file, only with a DXF outline", draft);
  if (petsc::broadcast(draft.comm, part.has_coarse_arcs)) draft.values().set("geometry_coarse_arcs", true);
  take_bounds(*found.surface, draft);
  return found;
}

void describe_part(const FilePart& part, Draft& draft) {
  if (draft.is_saved(part_option)) return;
  const Box& box = draft.settings.problem.box;
  const Vector3 low = 1e3 * box.origin;
  const Vector3 high = 1e3 * (box.origin + box.size);
  draft.settings.notes.push_back(
      fmt::format("The part spans x = {:.6g} to {:.6g}, y = {:.6g} to {:.6g} and z = {:.6g} to {:.6g} mm, "
                  "and has {:.6g} mm3",
                  low[0], high[0], low[1], high[1], low[2], high[2], 1e9 * enclosed_volume(*part.surface)));
  const double longest = std::max({box.size[0], box.size[1], part.is_drawing ? 0 : box.size[2]});
  if ((longest > 2 || longest < 1e-4) && !draft.is_given("geometry_unit"))
    draft.warn(part_option,
               fmt::format("a part of {:.3g} mm is unusually {}; -geometry_unit sets the file's unit",
                           1e3 * longest, longest > 2 ? "large" : "small"));
  if (box.dimension == 2 && !is_prism(*part.surface, box))
    draft.warn("grid_cells",
               "two counts mean plane stress, but the part's section changes along z; give three");
}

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
  // -grid_size may be given too if it agrees, as in a run's resolved options.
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
      (std::ranges::none_of(problem.conditions, may_bend) && !draft.settings.end_load.is_torsion() &&
       problem.body_force[1] == 0 && problem.body_force[2] == 0 && draft.values().word("analysis") == "none");
  if (problem.box.dimension == 3) return;
  if (!problem.is_kept_straight)
    draft.warn("wire_diameter",
               "in plane stress a wire is a strip of the same area, which does not bend as the wire does; "
               "run it in 3D, as it does with no -grid_ option");
}

bool needs_round_wire(const Draft& draft) {
  return is_wire(draft) && draft.faults.empty() && draft.settings.problem.box.dimension == 2 &&
         !draft.settings.problem.is_kept_straight && !stated_dimension(draft) &&
         !draft.is_given("grid_spacing");
}

}  // namespace smaphase
