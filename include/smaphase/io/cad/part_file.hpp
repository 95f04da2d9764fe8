#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/gaps.hpp"

// A part from an STL or DXF file. Nothing here is collective, and faults are InputErrors.

namespace smaphase {

inline constexpr std::size_t max_part_bytes = std::size_t{512} << 20U;
inline constexpr std::size_t max_drawing_bytes = std::size_t{128} << 20U;
inline constexpr std::size_t max_triangles = 2'000'000;
inline constexpr std::size_t max_outline_points = 1'000'000;
/// Gaps up to this share of the part's longest side are closed, unless a tolerance is given.
inline constexpr double usual_gap_share = 1e-4;

/// In metres.
struct PartRequest {
  std::optional<double> unit = {};
  std::optional<double> thickness = {};
  std::optional<double> tolerance = {};
  std::vector<std::string> layers = {};
  std::optional<bool> has_coarse_arcs = {};  ///< by default, only if a drawing has very many corners
};

struct Part {
  Surface surface;
  bool is_drawing = false;
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
  bool has_coarse_arcs = false;
};

/// From the contents of a file, which tell its format; `name` is for messages.
Part parse_part(std::string bytes, const std::string& name, const PartRequest& request);

/// Parses a coordinate; nothing unless the whole text is one number up to 1e15. Accepts a decimal comma.
std::optional<double> coordinate_from(std::string_view text);

/// A binary file may begin with "solid" too. If `is_whole`, its length must fit its count of triangles.
bool is_binary_stl(std::string_view bytes, bool is_whole);
bool is_text_stl(std::string_view text);

Surface read_binary_stl(std::string_view bytes, const std::string& name);
Surface read_text_stl(std::string_view text, const std::string& name);

/// Makes the part's triangles a closed surface that faces outwards, and notes what that took. Throws
/// InputError with the position of a leak or an overlap.
void close_surface(Part& part, const Gaps& gaps);

/// The surface of the solid in a box at the origin, from `levels` at the centres of its voxels: solid where
/// they are 0 or more. It is closed at the box's faces, and extruded if there is one layer. Throws InputError
/// if it needs too many triangles.
Surface iso_surface(const std::vector<float>& levels, const Index& samples, const Vector3& size);

}  // namespace smaphase
