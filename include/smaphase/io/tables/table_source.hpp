#pragma once

#include "smaphase/io/tables/named_columns.hpp"
#include "smaphase/io/tables/row_shape.hpp"

namespace smaphase {

enum class BadRows {
  refuse,
  leave_out_gaps,  ///< with a warning: lone rows that lack a value. Others are refused
  leave_out,
};

/// The quantities that read_rows() would give, each with an empty column.
Table outline_of(const TableLayout& layout, const TableRequest& request);

/// The rows among `lines` of decoded text. Throws InputError, but leaves temperatures unchecked.
Table read_rows(std::string_view text, const std::string& name, const TableLayout& layout,
                const TableRequest& request, LineRange lines, BadRows bad_rows);

/// Throws InputError for a temperature that is not above absolute zero.
void check_temperatures(const Table& table, const std::string& name);

/// Where in a file to look for the table.
struct TablePlace {
  std::string sheet;  ///< by its name or number; empty for the only one that holds data
  std::string sheet_option = "-calibrate_sheet";  ///< named in messages
  /// A sheet holds data if it gives this quantity, in so many rows.
  std::optional<Quantity> needed;
  std::size_t fewest_rows = 2;
  LineRange lines;
  /// Whether the request's named columns may be those of other files.
  bool shares_names = false;
};

/// A text file or a workbook's sheet whose table has been found, and can be read in parts.
/// All faults throw InputError.
class TableSource {
 public:
  TableSource(std::string bytes, const std::string& name, TableRequest request, const TablePlace& place);
  TableSource(const TableSource&) = delete;
  TableSource& operator=(const TableSource&) = delete;

  /// For messages: the file, with its sheet.
  const std::string& name() const { return name_; }
  bool is_sheet() const { return is_sheet_; }
  const std::string& sheet() const { return sheet_; }
  const TableLayout& layout() const { return layout_; }
  Table outline() const { return outline_of(layout_, request_); }
  Table read(std::set<Quantity> wanted, LineRange lines, BadRows bad_rows = BadRows::refuse) const;

 private:
  std::string name_;
  bool is_sheet_;
  std::string sheet_;
  TableRequest request_;
  std::string text_;
  TableLayout layout_;  ///< points into the text
};

/// Why a named column is not in the table, for a message.
std::string why_absent(const TableLayout& layout);

/// Throws InputError if a file has too many lines.
void check_line_count(std::size_t lines, const std::string& name);

}  // namespace smaphase
