#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/sheet_cells.hpp"
#include "smaphase/io/tables/xml_archive.hpp"

namespace smaphase {

/// Whether the bytes start as a workbook of any kind does, even one that cannot be read.
bool is_workbook(std::string_view bytes);

struct Sheet {
  std::string name;
  std::string part;
  bool is_hidden = false;
};

/// An .xlsx file. All faults throw InputError.
class Workbook {
 public:
  /// `bytes` must outlive the workbook; `name` is for messages.
  Workbook(std::string_view bytes, const std::string& name);

  /// Never empty, and without the sheets that hold only a chart.
  const std::vector<Sheet>& sheets() const { return sheets_; }
  /// As messages name a sheet: loop.xlsx[Data].
  std::string name_of(const Sheet& sheet) const;
  /// The sheet with one line for each row and tabs between its cells, up to about `most_rows` filled rows.
  std::string text_of(const Sheet& sheet, std::size_t most_rows = -1);

 private:
  class SheetText;

  void read_sheet_list(const std::string& part);
  void read_shared_texts(const std::string& part);
  void read_formats(const std::string& part);

  std::string name_;
  XmlArchive archive_;
  std::vector<Sheet> sheets_;
  std::vector<std::string> shared_texts_;
  std::vector<NumberFormat> formats_;  ///< of each cell style
  bool awaits_calculation_ = false;
};

}  // namespace smaphase
