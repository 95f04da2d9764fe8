#include "smaphase/io/cad/part_file.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/io/cad/dxf.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {
namespace {

constexpr double millimetre = 1e-3;

void refuse_other_formats(std::string_view bytes, const std::string& name) {
  const auto refuse = [&](std::string_view reason) { throw InputError(fmt::format("{}: {}", name, reason)); };
  if (trimmed(bytes).empty()) refuse("the file is empty");
  if (bytes.starts_with("AutoCAD Binary DXF")) refuse("this is a binary DXF; save it as an ASCII DXF");
  if (bytes.starts_with("AC10")) refuse("this is a DWG; save it as an ASCII DXF");
  if (bytes.starts_with("ISO-10303"))
    refuse("this is a STEP file; export an STL from it (see docs/parts.md)");
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\x1f\x8b") || bytes.starts_with("\xd0\xcf\x11\xe0"))
    refuse("this is an archive or a CAD program's own file; give an STL or a DXF");
}

double unit_of(std::optional<double> stated, const PartRequest& request, Part& part) {
  if (!stated && !request.unit)
    part.notes.emplace_back("it states no unit, so millimetres are assumed; -geometry_unit gives another");
  if (stated && request.unit && std::abs(*request.unit / *stated - 1) > 1e-9)
    part.warnings.push_back(
        fmt::format("it states a unit of {:g} mm, but that of -geometry_unit, {:g} mm, is used",
                    *stated / millimetre, *request.unit / millimetre));
  return request.unit.value_or(stated.value_or(millimetre));
}

/// Snaps flat ends onto the bounding box. One that missed it by rounding would not be in regions like xmin.
void snap_end_faces(Part& part, double tolerance) {
  constexpr double most_tilt = 1e-3;
  const Extent extent = extent_of(part.surface);
  double farthest = 0;
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    const double plane = face % 2 == 0 ? extent.low[axis] : extent.high[axis];
    const double reach = std::min(tolerance, 0.01 * extent.size()[axis]);
    const Vector3 outward = (face % 2 * 2.0 - 1) * unit_vector(axis);
    const auto is_near = [&](const Vector3& corner) { return std::abs(corner[axis] - plane) <= reach; };
    std::set<Vector3> moved;
    for (const Triangle& triangle : part.surface)
      if (std::ranges::all_of(triangle, is_near) &&
          length(normalised(area_vector(triangle)) - outward) < most_tilt)
        moved.insert(triangle.begin(), triangle.end());
    for (Triangle& triangle : part.surface)
      for (Vector3& corner : triangle)
        if (is_near(corner) && moved.contains(corner))
          farthest = std::max(farthest, std::abs(std::exchange(corner[axis], plane) - plane));
  }
  if (farthest > 1e-6 * extent.longest_side())
    part.notes.push_back(
        fmt::format("moved flat ends by up to {:.2g} mm onto the faces of its box", farthest / millimetre));
}

Part part_from_triangles(Surface triangles, const std::string& name, const PartRequest& request) {
  Part part;
  const double unit = unit_of({}, request, part);
  const double usual = usual_gap_share * extent_of(triangles).longest_side();
  part.surface = std::move(triangles);
  close_surface(part, {name, unit, request.tolerance ? *request.tolerance / unit : usual});
  for (Triangle& triangle : part.surface)
    for (Vector3& corner : triangle) corner = unit * corner;
  return part;
}

Part part_from_drawing(std::string_view text, const std::string& name, const PartRequest& request) {
  Drawing drawing = read_dxf(text, name, request.layers);
  Part part{.surface = {}, .is_drawing = true, .notes = drawing.notes, .warnings = drawing.warnings};
  const double unit = unit_of(drawing.unit, request, part);
  if (request.layers.empty()) drop_frames_and_tables(drawing, unit, part.warnings);
  const double usual = usual_gap_share * extent_of(drawing.curves).longest_side();
  auto outlines =
      closed_outlines(drawing, {name, unit, request.tolerance ? *request.tolerance / unit : usual}, part);
  if (!request.thickness) throw InputError(name + ": an outline needs -geometry_thickness");
  for (Outline& outline : outlines)
    for (Point& point : outline) point = {unit * point[0], unit * point[1]};
  constexpr std::size_t most_fine_corners = 100'000;
  std::size_t corners = 0;
  for (const Outline& outline : outlines) corners += outline.size();
  part.has_coarse_arcs = request.has_coarse_arcs.value_or(corners > most_fine_corners);
  if (part.has_coarse_arcs) std::ranges::transform(outlines, outlines.begin(), with_coarse_arcs);
  Prism prism = extruded(outlines, *request.thickness);
  part.surface = std::move(prism.surface);
  const std::size_t bodies = outlines.size() - prism.holes;
  part.notes.push_back(fmt::format("{} with {}, from {}", counted(bodies, "body", "bodies"),
                                   counted(prism.holes, "hole"), layers_in_use(drawing)));
  if (request.layers.empty())
    if (const auto doubt = doubt_about_part(drawing, bodies)) part.warnings.push_back(*doubt);
  return part;
}

Part part_of_either_kind(std::string bytes, const std::string& name, const PartRequest& request) {
  if (is_binary_stl(bytes, true)) return part_from_triangles(read_binary_stl(bytes, name), name, request);
  refuse_other_formats(bytes, name);
  if (is_binary_stl(bytes, false)) return part_from_triangles(read_binary_stl(bytes, name), name, request);
  const std::string text = decode_text(std::move(bytes), name);
  if (is_text_stl(text)) return part_from_triangles(read_text_stl(text, name), name, request);
  if (!is_digit(trimmed(text.substr(0, 4096) + "x")[0]) || text.find("SECTION") == std::string::npos)
    throw InputError(name + ": this is neither an STL nor a DXF file");
  return part_from_drawing(text, name, request);
}

}  // namespace

Part parse_part(std::string bytes, const std::string& name, const PartRequest& request) {
  Part part = part_of_either_kind(std::move(bytes), name, request);
  const Vector3 size = extent_of(part.surface).size();
  snap_end_faces(part, request.tolerance.value_or(usual_gap_share * std::ranges::max(size)));
  if (!(enclosed_volume(part.surface) > 0)) throw InputError(name + ": the part has no volume");
  if (std::ranges::min(size) < 1e-12 || std::ranges::max(size) > 1e6)
    throw InputError(
        fmt::format("{}: a part of {:.3g} x {:.3g} x {:.3g} m is beyond the limits of 1e-12 and 1e6 m", name,
                    size[0], size[1], size[2]));
  return part;
}

std::optional<double> coordinate_from(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  if (text.find(',') != std::string_view::npos) return coordinate_from(replaced(text, ",", "."));
  const auto value = number_from<double>(text);
  return value && std::abs(*value) <= 1e15 ? value : std::nullopt;
}

}  // namespace smaphase
