#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {

/// So many filled rows at the start of a table decide its layout.
inline constexpr std::size_t sample_rows = 2000;

struct SampledRow : TextRow {
  Cells cells = {};
  bool is_numeric = false;  ///< with two numbers or more
};

/// The start of a table, cut into cells. At least one row is numeric.
struct TableSample {
  std::string name;  ///< for messages
  char delimiter = ',';
  bool is_sheet = false;  ///< whose cells are the table's
  std::vector<SampledRow> rows = {};
};

/// Of decoded text, to which it refers. `is_sheet` says that the text is a workbook's. Throws InputError.
TableSample sample_of(std::string_view text, const std::string& name, bool is_sheet);

}  // namespace smaphase
