#pragma once

#include "smaphase/io/tables/delimited.hpp"

namespace smaphase::detail {

/// The cells of a header over rows of `count` cells. Hand-made headers often use another delimiter.
Cells header_cells(std::string_view text, char delimiter, std::size_t count);

}  // namespace smaphase::detail
