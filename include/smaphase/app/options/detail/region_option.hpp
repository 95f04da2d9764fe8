#pragma once

#include <string>

#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// From the value of -region_NAME. Throws InputError with the reason alone.
Region parse_region(const std::string& name, const std::string& text, const Box& box);

/// Text in SI that parses to the same region; "face" for one of the box.
std::string region_text(const Region& region, int dimension);

}  // namespace smaphase::detail
