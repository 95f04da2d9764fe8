#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/core/detail/surface.hpp"

// A part from an STL or DXF file. Nothing here is collective, and faults are InputErrors.
namespace smaphase::detail {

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
};

struct Part {
  Surface surface;
  bool is_drawing = false;
  std::vector<std::string> notes = {};
  std::vector<std::string> warnings = {};
};

/// From the contents of a file, which tell its format; `name` is for messages.
Part parse_part(std::string bytes, const std::string& name, const PartRequest& request);

/// For the readers. Nothing unless it is all one number of a sane size. A decimal comma is taken for a point.
std::optional<double> coordinate_from(std::string_view text);

}  // namespace smaphase::detail
