#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/table_heading.hpp"

namespace smaphase {

/// Where a table's rows are and what their cells mean.
struct TableLayout {
  char delimiter = ',';
  int first_line = 0;  ///< of the rows
  /// For each cell of a row: its heading as written, and its meaning if it has one.
  Cells titles;
  std::vector<std::optional<Heading>> headings;
  std::string origin;  ///< of the headings, for messages: "file:line" or an option
  /// The header and its row of units, which some machines repeat before each block of rows.
  std::vector<std::string_view> header_rows;
  std::vector<std::string> warnings;
};

/// From the start of decoded text. Throws InputError.
TableLayout find_layout(std::string_view text, const std::string& name, const TableRequest& request);

}  // namespace smaphase
