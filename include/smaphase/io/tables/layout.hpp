#pragma once

#include <limits>
#include <span>

#include "smaphase/io/tables/named_columns.hpp"
#include "smaphase/io/tables/row_shape.hpp"
#include "smaphase/io/tables/table_layout.hpp"

namespace smaphase {

/// Lines of a file or rows of a sheet, from 1, with both ends.
struct LineRange {
  int first = 1;
  int last = std::numeric_limits<int>::max();
};

struct Layout : TableLayout {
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
Layout find_layout(std::string_view text, const std::string& name, const TableRequest& request,
                   LineRange lines, bool is_sheet);

/// Corrects what a header's titles say by the user's names and by the sampled `rows` under them, and lists
/// the temperatures that stay unread. `units` has a cell for each title. Throws InputError.
void settle_roles(Layout& layout, const Cells& units, std::span<const Cells> rows,
                  const std::vector<NamedColumn>& names, const TableRequest& request);

}  // namespace smaphase
