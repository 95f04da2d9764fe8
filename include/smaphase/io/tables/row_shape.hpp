#pragma once

#include <span>
#include <string>

#include "smaphase/io/tables/table_layout.hpp"

namespace smaphase {

/// What a table's usual rows are like, which tells a note beside a row from a number that was cut in two.
struct RowShape {
  bool is_sheet = false;          ///< so every cell is surely in its column
  bool is_quoted_whole = false;   ///< as a spreadsheet saves lines that it opened as one column
  bool has_points = false;        ///< as decimal marks
  bool is_always_longer = false;  ///< than the header, by a number
  std::size_t width = 0;          ///< of the first line, with its empty cells at the end
  std::size_t fewest_cells = 0;   ///< where spaces separate them
};

/// From the header, or else the first row, and a sample of the rows of numbers.
RowShape shape_of(const TableLayout& layout, std::string_view first_line, std::span<const Cells> rows,
                  bool is_sheet);

/// Whether the line is one cell in quotes.
bool is_one_quoted_cell(std::string_view line, char delimiter);

struct RowVerdict {
  bool is_refused = false;
  std::string reason;  ///< a warning unless the row is refused; empty if all is well
};

/// Whether each cell is in its column, in a row with more or fewer cells than the header.
RowVerdict judge_cell_count(const TableLayout& layout, const RowShape& shape, std::string_view line,
                            const Cells& cells, const Cells& cells_before);

}  // namespace smaphase
