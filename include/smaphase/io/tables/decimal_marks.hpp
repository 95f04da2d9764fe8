#pragma once

#include <array>

#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {

/// Collects which decimal mark a file uses, and the numbers such as 1,500 that depend on it.
class DecimalMarks {
 public:
  /// Of the number that is about to be added to `values`, which must stay in its place until settle().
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
