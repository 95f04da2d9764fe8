#include "smaphase/io/tables/table_header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {
namespace {

using Quantities = std::vector<std::optional<Quantity>>;
using Row = std::vector<SampledRow>::const_iterator;

/// Joins the words of "Time (s) Axial stress MPa" into two headings.
Cells headings_from_words(const Cells& words) {
  Cells titles;
  for (const auto& word : words) {
    bool continues = false;
    if (!titles.empty()) {
      const auto& last = titles.back();
      const auto before = read_heading(last);
      const auto joined = read_heading(fmt::format("{} {}", last, word));
      const auto open = last.find_last_of("([{");
      continues = word.find_first_of("([{/") == 0 ||
                  (open != not_found && last.find_first_of(")]}", open) == not_found) || is_qualifier(last) ||
                  (before && before->unit.empty() && joined && joined->rank > 0 &&
                   (!joined->unit.empty() || !read_heading(word) || joined->quantity == Quantity::ambient));
    }
    if (continues)
      titles.back() += " " + word;
    else
      titles.push_back(word);
  }
  return titles;
}

/// The cells of a header over rows of `count` cells. Hand-made headers often use another delimiter.
Cells header_cells(std::string_view text, char delimiter, std::size_t count) {
  if (text.starts_with('#') || text.starts_with("% ") || text.starts_with("//"))
    text.remove_prefix(std::min(text.find_first_not_of("#%/ "), text.size()));
  auto plain = cells_of(text, delimiter);
  if (delimiter != ' ' && plain.size() > 1) return plain;
  const auto wide = filled_pieces(replaced(replaced(text, "\t", "  "), "  ", "\n"), '\n');
  const auto words = cells_of(text, ' ');
  for (const auto& cells :
       {cells_of(text, ';'), cells_of(text, ','), wide, headings_from_words(words), words})
    if (cells.size() == count) return cells;
  return delimiter == ' ' ? headings_from_words(words) : plain;
}

/// The quantity that each title names, by itself or through the user's word.
Quantities quantities_of(const Cells& titles, const std::vector<NamedColumn>& names) {
  Quantities found(titles.size());
  for (std::size_t at = 0; at < titles.size(); ++at)
    if (const auto heading = read_heading(titles[at])) found[at] = heading->quantity;
  for (const auto& name : names)
    for (const auto at : name.positions_in(titles))
      if (name.quantity) found[at] = name.quantity;
  return found;
}

/// A row that names quantities, and the rows of numbers between it and the next such row.
struct Block {
  Row header;
  std::size_t row_cells = 0;
  Cells titles;
  Quantities quantities = {};
  bool has_numbers = false;  ///< under those quantities; false for a note that only mentions them
  int rows = 0;
};

std::optional<Block> block_at(Row header, const Cells& first_row, const HeaderSearch& search) {
  Block block{header, first_row.size(),
              header_cells(header->text, search.sample.delimiter, first_row.size())};
  block.quantities = quantities_of(block.titles, search.names);
  std::set<Quantity> named;
  for (std::size_t at = 0; at < block.quantities.size(); ++at)
    if (const auto quantity = block.quantities[at]) {
      named.insert(*quantity);
      block.has_numbers |= has_number_at(first_row, at);
    }
  return named.size() < search.fewest_named ? std::nullopt : std::optional(std::move(block));
}

/// The first header that passes for a row of numbers, because figures are noted beside it.
std::vector<Block> block_among_numbers(const HeaderSearch& search) {
  const auto& rows = search.sample.rows;
  for (auto row = std::ranges::find_if(rows, &SampledRow::is_numeric);;) {
    const auto next = std::ranges::find_if(row + 1, rows.end(), &SampledRow::is_numeric);
    if (next == rows.end()) return {};
    if (row->cells.size() >= count_numbers(row->cells) + 2)
      if (auto block = block_at(row, next->cells, search); block && block->has_numbers)
        return {std::move(*block)};
    row = next;
  }
}

std::vector<Block> find_blocks(const HeaderSearch& search) {
  const auto& rows = search.sample.rows;
  std::vector<Block> blocks;
  for (auto row = rows.begin(), after_numbers = row; row != rows.end(); ++row) {
    if (!row->is_numeric) continue;
    std::optional<Block> found;
    for (auto above = row; above != after_numbers && !(found && found->has_numbers);) {
      --above;
      if (!blocks.empty() && (is_comment(above->text) || above->text == blocks.back().header->text)) continue;
      auto block = block_at(above, row->cells, search);
      if (block && (block->has_numbers || (!found && blocks.empty()))) found = std::move(block);
    }
    if (found) blocks.push_back(std::move(*found));
    if (!blocks.empty()) ++blocks.back().rows;
    after_numbers = row + 1;
  }
  if (blocks.empty()) return block_among_numbers(search);
  while (blocks.size() > 1 && blocks.back().header->line > search.lines.last) blocks.pop_back();
  while (blocks.size() > 1 && blocks[1].header->line <= search.lines.first) blocks.erase(blocks.begin());
  return blocks;
}

bool is_in_use(std::size_t at, const Block& block, const HeaderSearch& search) {
  return search.is_described || (at < block.quantities.size() && block.quantities[at]);
}

/// Whether the row has only notes, in columns that are not used.
bool is_beside_table(const SampledRow& row, const Block& block, const HeaderSearch& search) {
  // A quoted note in the first column is split like a whole row in quotes, but gives no units.
  const bool may_be_note =
      !is_in_use(0, block, search) && is_one_quoted_cell(row.text, search.sample.delimiter);
  for (std::size_t at = 0; at < row.cells.size(); ++at) {
    const std::string& cell = row.cells[at];
    if (!is_in_use(at, block, search) || cell.empty()) continue;
    if (!may_be_note || number_in(cell) || is_unit(unit_in(cell))) return false;
  }
  return true;
}

/// The cells of the row if they are units, and otherwise none.
Cells units_in(const SampledRow& row, const Block& block, const HeaderSearch& search) {
  const char delimiter = search.sample.delimiter;
  Cells units = row.is_numeric ? row.cells : header_cells(row.text, delimiter, block.row_cells);
  // A comment may give the units, but only as one for each column.
  const bool is_remark = is_comment(row.text);
  const auto is_usual = [](const std::string& unit) {
    return is_among(lower_case(unit), "s [s] (s) mpa [mpa] (mpa)");
  };
  if (is_remark && (units.size() != block.titles.size() || std::ranges::none_of(units, is_usual))) return {};
  // A number under no quantity is a note. With spaces between cells there is no telling what it is under.
  for (std::size_t at = 0; at < units.size(); ++at) {
    const bool is_value = number_in(units[at]) && (row.is_numeric || units[at] != "1");
    if (is_value && (delimiter == ' ' || is_remark || is_in_use(at, block, search))) return {};
  }
  return units;
}

/// Gives a cell for each title, and moves the layout's first line past the row of units if there is one.
Cells read_units(const HeaderSearch& search, const Block& block, TableLayout& layout) {
  auto below = block.header + 1;
  while (below + 1 != search.sample.rows.end() && is_beside_table(*below, block, search)) ++below;
  Cells units = units_in(*below, block, search);
  if (!units.empty()) {
    layout.header_rows.push_back(below->text);
    layout.first_line = below->line + 1;
    if (layout.delimiter == ' ' && units.size() != layout.titles.size())
      throw InputError(fmt::format(
          "{}:{}: {} units under {} headings; with spaces between columns each needs one (- for none)",
          search.sample.name, below->line, units.size(), layout.titles.size()));
  }
  units.resize(layout.titles.size());
  return units;
}

}  // namespace

std::optional<TableHeader> find_header(const HeaderSearch& search) {
  constexpr int longest_summary = 20;  // some machines put a short table of results first
  const auto blocks = find_blocks(search);
  if (blocks.empty()) return std::nullopt;
  const Block* block = blocks.data();
  for (const auto& later : blocks)
    if (block->rows <= longest_summary && later.rows > block->rows) block = &later;

  TableLayout layout{.delimiter = search.sample.delimiter,
                     .first_line = block->header->line + 1,
                     .titles = block->titles,
                     .origin = fmt::format("{}:{}", search.sample.name, block->header->line),
                     .header_rows = {block->header->text}};
  if (block != blocks.data())
    layout.warnings.push_back(fmt::format("{}: read the table that starts here, not the short one at line {}",
                                          layout.origin, blocks.front().header->line));
  auto units = read_units(search, *block, layout);
  for (std::size_t i = 0; i < units.size(); ++i)
    layout.headings.push_back(read_heading(layout.titles[i], units[i]));
  return TableHeader{std::move(layout), std::move(units)};
}

}  // namespace smaphase
