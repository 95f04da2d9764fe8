#pragma once

#include <limits>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/table_heading.hpp"

namespace smaphase {

/// Lines of a file or rows of a sheet, from 1, with both ends.
struct LineRange {
  int first = 1;
  int last = std::numeric_limits<int>::max();
};

/// What a table's usual rows are like, which tells a note beside a row from a number that was cut in two.
struct RowShape {
  bool is_sheet = false;          ///< so every cell is surely in its column
  bool is_quoted_whole = false;   ///< as a spreadsheet saves lines that it opened as one column
  bool has_points = false;        ///< as decimal marks
  bool is_always_longer = false;  ///< than the header, by a number
  std::size_t width = 0;          ///< of the first line, with its empty cells at the end
  std::size_t fewest_cells = 0;   ///< where spaces separate them
};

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
  RowShape shape;
  std::size_t sampled_rows = 0;  ///< of numbers
  /// The entries QUANTITY=HEADING of the request that name no column of this table.
  std::vector<std::string> absent_names;
  /// The titles of the columns in a unit of temperature that nothing reads.
  std::vector<std::string> unread_temperatures;
  /// What the columns with one value or none would have given.
  std::set<Quantity> too_empty;
};

/// The layout of the table that has the chosen lines. `is_sheet` says that the text is a workbook's.
/// Throws InputError.
TableLayout find_layout(std::string_view text, const std::string& name, const TableRequest& request,
                        LineRange lines, bool is_sheet);

}  // namespace smaphase
