#pragma once

#include <string>
#include <string_view>

#include "smaphase/core/detail/surface.hpp"

// The triangles of an STL file as they stand there, in its unit. Faults are InputErrors.
namespace smaphase::detail {

/// A binary file may begin with "solid" too. If `is_whole`, its length must fit its count of triangles.
bool is_binary_stl(std::string_view bytes, bool is_whole);
bool is_text_stl(std::string_view text);

Surface read_binary_stl(std::string_view bytes, const std::string& name);
Surface read_text_stl(std::string_view text, const std::string& name);

}  // namespace smaphase::detail
