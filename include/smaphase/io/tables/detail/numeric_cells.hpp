#pragma once

#include <algorithm>

#include "smaphase/io/tables/delimited.hpp"

namespace smaphase::detail {

inline bool has_number_at(const Cells& cells, std::size_t at) {
  return at < cells.size() && number_in(cells[at]);
}

inline std::size_t count_numbers(const Cells& cells) {
  return std::ranges::count_if(cells, [](const auto& cell) { return number_in(cell).has_value(); });
}

}  // namespace smaphase::detail
