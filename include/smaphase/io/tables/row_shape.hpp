#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/table_layout.hpp"

namespace smaphase {

/// Infers the usual row from `first_line` (the header, or else the first row) and sampled rows of numbers.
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

/// This many non-empty rows at the start of a table decide its layout.
inline constexpr std::size_t sample_rows = 2000;

struct SampledRow : TextRow {
  Cells cells = {};
  bool is_numeric = false;  ///< with two numbers or more
};

/// The start of a table, cut into cells. At least one row is numeric.
struct TableSample {
  std::string name;  ///< for messages
  char delimiter = ',';
  bool is_sheet = false;  ///< the cells are a workbook's own, split at tabs
  std::vector<SampledRow> rows = {};
};

/// Samples decoded text, and points into it. `is_sheet` says that it is a workbook's. Throws InputError.
TableSample sample_of(std::string_view text, const std::string& name, bool is_sheet);

}  // namespace smaphase
