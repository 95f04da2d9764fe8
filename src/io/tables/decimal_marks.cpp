#include "smaphase/io/tables/decimal_marks.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {

void DecimalMarks::note(const CellNumber& number, std::vector<double>& values, std::string_view cell,
                        int line) {
  if (number.decimal_mark == 0) return;
  auto& mark = marks_[number.decimal_mark == ',' ? 1 : 0];
  if (!number.is_ambiguous) {
    mark.is_decimal = true;
    return;
  }
  if (mark.doubtful.empty()) mark.first = fmt::format("{}: '{}'", line, excerpt(cell));
  mark.doubtful.emplace_back(&values, values.size());
}

void DecimalMarks::drop_row(std::size_t row) {
  for (auto& mark : marks_)
    while (!mark.doubtful.empty() && mark.doubtful.back().second == row) mark.doubtful.pop_back();
}

void DecimalMarks::settle(const std::string& name, char delimiter, std::vector<std::string>& warnings) {
  // Only where semicolons separate the cells is a lone point likely to group thousands.
  if (delimiter != ';' && !marks_[1].is_decimal && !marks_[0].doubtful.empty()) marks_[0].is_decimal = true;
  for (const int which : {0, 1}) {
    const auto& mark = marks_[which];
    const bool other_is_decimal = marks_[1 - which].is_decimal;
    if (mark.doubtful.empty() || (mark.is_decimal && !other_is_decimal)) continue;
    const auto* word = which == 0 ? "point" : "comma";
    if (mark.is_decimal == other_is_decimal)
      throw InputError(
          fmt::format("{}:{} is ambiguous: its {} may be a decimal mark or group thousands, and the "
                      "rest of the file does not settle which; write it ungrouped, or with a fourth decimal",
                      name, mark.first, word));
    warnings.push_back(
        fmt::format("{}:{}: its {} is taken to group thousands, as other cells have another decimal mark",
                    name, mark.first, word));
    for (const auto& [values, row] : mark.doubtful) (*values)[row] = std::round(1000 * (*values)[row]);
  }
}

}  // namespace smaphase
