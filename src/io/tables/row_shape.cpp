#include "smaphase/io/tables/row_shape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {
namespace {

/// The number of cells in a line, counting the empty ones that a spreadsheet pads it with.
std::size_t width_of(std::string_view line, char delimiter) {
  const auto padding = line.substr(line.find_last_not_of(std::string{delimiter, ' ', '"'}) + 1);
  return cells_of(line, delimiter).size() + std::count(padding.begin(), padding.end(), delimiter);
}

/// The fewest cells that a blank-separated row needs. Only trailing columns of notes may be empty.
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

/// Whether the cell at `at` and the next fit the row before better as one number: 1,000.5 after 999.5.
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

using Rows = std::vector<TextRow>;

Rows first_rows(std::string_view text, const std::string& name) {
  Rows rows;
  std::size_t bytes = 0;
  Records records(text, name);
  for (auto record = records.next(); record && rows.size() < sample_rows && bytes < 1 << 20;
       record = records.next()) {
    bytes += record->text.size();
    rows.push_back(*record);
  }
  return rows;
}

SampledRow cut_up(const TextRow& record, char delimiter) {
  // Decimal commas cut "0,5 1,5" into 0, "5 1" and 5.
  const auto is_two_halves = [](const std::string& cell) {
    return cell.find_first_not_of("0123456789+-eE \t;|") == not_found &&
           cell.find_first_of(" \t;|") != not_found && !cell.starts_with("- ");
  };
  SampledRow row{record, cells_of(record.text, delimiter)};
  row.is_numeric = !is_comment(row.text) && count_numbers(row.cells) >= 2 &&
                   (delimiter != ',' || std::ranges::none_of(row.cells, is_two_halves));
  return row;
}

/// Whether tabs only line the columns up, alone or among spaces.
bool tabs_are_padding(const Rows& sample) {
  std::set<std::size_t> by_tabs;
  std::set<std::size_t> by_blanks;
  for (const auto& record : sample) {
    const auto cells = cells_of(record.text, ' ');
    if (cells.size() < 2 || count_numbers(cells) != cells.size()) continue;
    by_blanks.insert(cells.size());
    by_tabs.insert(cells_of(record.text, '\t').size());
  }
  return by_blanks.size() == 1 && by_tabs.size() > 1;
}

char find_delimiter(const Rows& sample) {
  constexpr std::string_view by_precedence = ";\t|, ";
  std::vector<std::ptrdiff_t> rows;
  for (const char delimiter : by_precedence)
    rows.push_back(std::count_if(sample.begin(), sample.end(),
                                 [&](auto& one) { return cut_up(one, delimiter).is_numeric; }));
  const auto most = *std::max_element(rows.begin(), rows.end());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const char delimiter = by_precedence[i];
    if (2 * rows[i] > most) return delimiter == '\t' && tabs_are_padding(sample) ? ' ' : delimiter;
  }
  return ',';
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

TableSample sample_of(std::string_view text, const std::string& name, bool is_sheet) {
  const Rows rows = first_rows(text, name);
  if (rows.empty()) throw InputError(name + (is_sheet ? ": the sheet is empty" : ": the file is empty"));
  // A sheet may also have each line of a text file in one cell.
  is_sheet =
      is_sheet && std::ranges::any_of(rows, [](const TextRow& row) { return cut_up(row, '\t').is_numeric; });

  TableSample sample{name, is_sheet ? '\t' : find_delimiter(rows), is_sheet};
  for (const TextRow& row : rows) sample.rows.push_back(cut_up(row, sample.delimiter));
  if (std::ranges::none_of(sample.rows, &SampledRow::is_numeric))
    throw InputError(fmt::format("{}:{}: no row of two or more numbers up to here; the last is '{}'", name,
                                 rows.back().line, excerpt(rows.back().text)));
  return sample;
}

}  // namespace smaphase
