#include "smaphase/io/tables/row_shape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {
namespace {

/// The cells of a line, with the empty ones at its end that a spreadsheet pads it with.
std::size_t width_of(std::string_view line, char delimiter) {
  const auto padding = line.substr(line.find_last_not_of(std::string{delimiter, ' ', '"'}) + 1);
  return cells_of(line, delimiter).size() + std::count(padding.begin(), padding.end(), delimiter);
}

/// Columns of notes at the end may be empty. Any other gap would move the cells after it.
std::size_t fewest_cells(const TableLayout& layout, std::span<const Cells> rows) {
  const auto& headings = layout.headings;
  const auto is_known = [](const auto& heading) { return heading.has_value(); };
  const std::size_t known = std::find_if_not(headings.begin(), headings.end(), is_known) - headings.begin();
  const bool all_come_first = std::none_of(headings.begin() + known, headings.end(), is_known);
  if (all_come_first && 2 * std::ranges::count(rows, known, &Cells::size) >= std::ssize(rows)) return known;
  std::size_t count = layout.titles.size();
  while (count > 0 &&
         (layout.titles[count - 1].empty() ||
          is_among(lower_case(layout.titles[count - 1]), "note notes comment comments remark remarks")))
    --count;
  return count;
}

/// Whether the cell at `at` and the next could be the two sides of a decimal comma.
bool may_be_one_number(const Cells& cells, std::size_t at) {
  const auto number = number_in(cells[at] + "," + cells[at + 1]);
  return number && !cells[at].empty() && !cells[at + 1].empty() && cells[at].find('.') == not_found;
}

/// Whether those two cells follow the row before better as thousands and units, as in 1,000.5 after 999.5.
bool is_better_grouped(const Cells& cells, std::size_t at, const Cells& cells_before) {
  if (at >= cells_before.size() || cells[at].find_first_not_of("+-0123456789") != not_found ||
      std::min(cells[at + 1].find_first_not_of("0123456789"), cells[at + 1].size()) != 3)
    return false;
  const auto before = number_in(cells_before[at]);
  const auto apart = number_in(cells[at]);
  const auto joined = number_in(cells[at] + cells[at + 1]);
  return before && apart && joined &&
         std::abs(joined->value - before->value) < std::abs(apart->value - before->value);
}

}  // namespace

bool is_one_quoted_cell(std::string_view line, char delimiter) {
  // After a space, the quotes are not taken for those of a whole row.
  return line.starts_with('"') && cells_of(fmt::format(" {}", line), delimiter).size() == 1;
}

RowShape shape_of(const TableLayout& layout, std::string_view first_line, std::span<const Cells> rows,
                  bool is_sheet) {
  const auto has_point = [](const std::string& cell) {
    return number_in(cell) && cell.find('.') != not_found;
  };
  const auto columns = layout.titles.size();
  const auto has_points = [&](const Cells& cells) {
    return std::any_of(cells.begin(), cells.begin() + std::min(columns, cells.size()), has_point);
  };
  return {.is_sheet = is_sheet,
          .is_quoted_whole = is_one_quoted_cell(first_line, layout.delimiter),
          .has_points = std::ranges::any_of(rows, has_points),
          .is_always_longer =
              std::ranges::all_of(rows, [&](auto& cells) { return has_number_at(cells, columns); }),
          .width = width_of(first_line, layout.delimiter),
          .fewest_cells = fewest_cells(layout, rows)};
}

RowVerdict judge_cell_count(const TableLayout& layout, const RowShape& shape, std::string_view line,
                            const Cells& cells, const Cells& cells_before) {
  const auto columns = layout.titles.size();
  const bool by_blanks = layout.delimiter == ' ';
  const bool by_commas = layout.delimiter == ',';
  const auto unclear = [&](const char* advice) {
    return RowVerdict{true, fmt::format("{} cells for {} columns, so it is unclear which is which{}",
                                        cells.size(), columns, advice)};
  };
  if (cells.size() <= columns)
    return by_blanks && cells.size() < shape.fewest_cells ? unclear("") : RowVerdict{};
  if (shape.is_sheet || (!by_blanks && width_of(line, layout.delimiter) <= shape.width)) return {};

  // A number that was cut in two pushes the last column's cell beyond the header.
  const bool is_number = has_number_at(cells, columns);
  bool may_have_decimal_comma = false;
  bool has_grouped_number = false;
  for (std::size_t at = 0; at < columns && (by_commas || by_blanks); ++at) {
    may_have_decimal_comma |= by_commas && !shape.has_points && may_be_one_number(cells, at);
    has_grouped_number |= is_better_grouped(cells, at, cells_before);
  }
  // Two numbers with a point cannot be the halves of one.
  may_have_decimal_comma &= cells[columns].find('.') == not_found;
  if (is_number && (may_have_decimal_comma || has_grouped_number || shape.is_always_longer))
    return unclear(by_commas ? "; decimal commas need quotes, or semicolons between cells, and a further "
                               "column needs a heading"
                             : "; a further column needs a heading");
  if (!is_number && !(may_have_decimal_comma && !layout.headings.back())) return {};
  return {false, fmt::format("'{}' stands beyond the last column and is ignored, as is any other such cell",
                             excerpt(cells[columns]))};
}

}  // namespace smaphase
