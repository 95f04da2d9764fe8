#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace smaphase {

/// A row of a table: one line, or more if a quoted cell holds line breaks.
struct TextRow {
  std::string_view text;
  int line = 0;
};

/// The records of decoded text, without those that are empty or hold only separators.
class Records {
 public:
  Records(std::string_view text, std::string name) : rest_(text), name_(std::move(name)) {}
  /// Throws InputError for a line too long to be a row.
  std::optional<TextRow> next();

 private:
  std::string_view rest_;
  std::string name_;
  int line_ = 1;
};

using Cells = std::vector<std::string>;

/// Trimmed and unquoted, without empty cells at the end. The delimiter ' ' stands for any run of blanks.
Cells cells_of(std::string_view record, char delimiter);

bool is_comment(std::string_view record);

struct CellNumber {
  double value = 0;
  char decimal_mark = 0;  ///< '.' or ',' if the cell shows which it uses
  /// As in 1,500: the mark may instead group thousands. `value` takes it as decimal.
  bool is_ambiguous = false;
  std::string_view unit;  ///< what follows the number
};

/// A finite number with either decimal mark and any usual grouping, or a time as h:mm:ss.
std::optional<CellNumber> number_in(std::string_view cell);

inline bool has_number_at(const Cells& cells, std::size_t at) {
  return at < cells.size() && number_in(cells[at]);
}

inline std::size_t count_numbers(const Cells& cells) {
  return std::ranges::count_if(cells, [](const auto& cell) { return number_in(cell).has_value(); });
}

/// Collects which decimal mark a file uses, and the numbers such as 1,500 that depend on it.
class DecimalMarks {
 public:
  /// Call before adding the number to `values`, which must not move until settle().
  void note(const CellNumber& number, std::vector<double>& values, std::string_view cell, int line);
  /// Forgets the numbers of a row that was left out.
  void drop_row(std::size_t row);
  /// Corrects the numbers whose mark groups thousands. Throws InputError if the file leaves that open.
  void settle(const std::string& name, char delimiter, std::vector<std::string>& warnings);

 private:
  struct Mark {
    bool is_decimal = false;
    std::string first;  ///< of the doubtful cells, with its line
    std::vector<std::pair<std::vector<double>*, std::size_t>> doubtful;
  };
  std::array<Mark, 2> marks_;  ///< the point and the comma
};

}  // namespace smaphase
