#pragma once

#include "smaphase/io/geometry/detail/dxf.hpp"

// Tells the sheet of a drawing from the part on it, where the layers do not.
namespace smaphase::detail {

/// Takes out frames and title blocks, each with a warning, since that is a guess. `unit` is in metres.
void drop_frames_and_tables(Drawing& drawing, double unit, std::vector<std::string>& warnings);

/// Why what is left may still be more than the part.
std::optional<std::string> doubt_about_part(const Drawing& drawing, std::size_t bodies);

}  // namespace smaphase::detail
