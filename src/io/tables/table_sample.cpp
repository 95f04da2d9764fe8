#include "smaphase/io/tables/table_sample.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {
namespace {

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
