#pragma once

#include "smaphase/io/tables/table_reader.hpp"

namespace smaphase {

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
  const Layout& layout() const { return layout_; }
  Table outline() const { return outline_of(layout_, request_); }
  Table read(std::set<Quantity> wanted, LineRange lines, BadRows bad_rows = BadRows::refuse) const;

 private:
  std::string name_;
  bool is_sheet_;
  std::string sheet_;
  TableRequest request_;
  std::string text_;
  Layout layout_;  ///< points into the text
};

/// Why a named column is not in the table, for a message.
std::string why_absent(const Layout& layout);

/// Throws InputError if a file has too many lines.
void check_line_count(std::size_t lines, const std::string& name);

}  // namespace smaphase
