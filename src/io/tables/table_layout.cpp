#include "smaphase/io/tables/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/tables/detail/column_roles.hpp"
#include "smaphase/io/tables/detail/header_cells.hpp"
#include "smaphase/io/tables/detail/layout.hpp"
#include "smaphase/io/tables/detail/named_columns.hpp"
#include "smaphase/io/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using detail::header_cells;
using detail::Layout;
using detail::LineRange;
using detail::NamedColumn;

constexpr auto none = std::string_view::npos;
using Quantities = std::vector<std::optional<Quantity>>;
using Sample = std::vector<TextRow>;

Sample sample_of(std::string_view text, const std::string& name) {
  Sample sample;
  std::size_t bytes = 0;
  Records records(text, name);
  for (auto record = records.next(); record && sample.size() < detail::sample_rows && bytes < 1 << 20;
       record = records.next()) {
    bytes += record->text.size();
    sample.push_back(*record);
  }
  return sample;
}

std::size_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](auto& cell) { return number_in(cell).has_value(); });
}

bool is_numeric(const TextRow& record, char delimiter) {
  if (is_comment(record.text)) return false;
  const auto cells = cells_of(record.text, delimiter);
  // Decimal commas cut "0,5 1,5" into 0, "5 1" and 5.
  const auto is_two_halves = [](const std::string& cell) {
    return cell.find_first_not_of("0123456789+-eE \t;|") == none && cell.find_first_of(" \t;|") != none &&
           !cell.starts_with("- ");
  };
  return count_numbers(cells) >= 2 &&
         (delimiter != ',' || std::none_of(cells.begin(), cells.end(), is_two_halves));
}

/// Whether tabs only line the columns up, alone or among spaces.
bool tabs_are_padding(const Sample& sample) {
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

char find_delimiter(const Sample& sample) {
  constexpr std::string_view by_precedence = ";\t|, ";
  std::vector<std::ptrdiff_t> rows;
  for (const char delimiter : by_precedence)
    rows.push_back(
        std::count_if(sample.begin(), sample.end(), [&](auto& one) { return is_numeric(one, delimiter); }));
  const auto most = *std::max_element(rows.begin(), rows.end());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const char delimiter = by_precedence[i];
    if (2 * rows[i] > most) return delimiter == '\t' && tabs_are_padding(sample) ? ' ' : delimiter;
  }
  return ',';
}

/// The rows of a table, and how its header is to be read.
struct Search {
  const Sample& sample;
  char delimiter;
  const std::string& name;
  LineRange lines;
  std::vector<NamedColumn> names;
  bool is_described = false;     ///< so any column may be in use, whatever its title
  std::size_t fewest_named = 2;  ///< quantities that make a row a header
};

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
  std::size_t header = 0;
  std::size_t row_cells = 0;
  Cells titles;
  bool has_numbers = false;  ///< under those quantities, as a note that mentions them has not
  int rows = 0;
};

std::optional<Block> block_at(std::size_t header, const Cells& first_row, const Search& search) {
  Block block{header, first_row.size(),
              header_cells(search.sample[header].text, search.delimiter, first_row.size())};
  const auto quantities = quantities_of(block.titles, search.names);
  std::set<Quantity> named;
  for (std::size_t at = 0; at < quantities.size(); ++at) {
    if (const auto quantity = quantities[at]) named.insert(*quantity);
    block.has_numbers |= quantities[at] && at < first_row.size() && number_in(first_row[at]);
  }
  return named.size() < search.fewest_named ? std::nullopt : std::optional(std::move(block));
}

/// The first header that passes for a row of numbers, because figures are noted beside it.
std::vector<Block> block_among_numbers(const Search& search) {
  const auto& sample = search.sample;
  const auto is_row = [&](const TextRow& record) { return is_numeric(record, search.delimiter); };
  for (auto row = std::ranges::find_if(sample, is_row); row != sample.end();) {
    const auto cells = cells_of(row->text, search.delimiter);
    const auto next = std::find_if(row + 1, sample.end(), is_row);
    if (next == sample.end()) break;
    if (cells.size() >= count_numbers(cells) + 2)
      if (auto block = block_at(row - sample.begin(), cells_of(next->text, search.delimiter), search);
          block && block->has_numbers)
        return {std::move(*block)};
    row = next;
  }
  return {};
}

std::vector<Block> find_blocks(const Search& search) {
  const auto& sample = search.sample;
  std::vector<Block> blocks;
  std::size_t after_numbers = 0;
  for (std::size_t at = 0; at < sample.size(); ++at) {
    if (!is_numeric(sample[at], search.delimiter)) continue;
    const auto cells = cells_of(sample[at].text, search.delimiter);
    std::optional<Block> found;
    for (auto above = at; above-- > after_numbers && !(found && found->has_numbers);) {
      if (!blocks.empty() &&
          (is_comment(sample[above].text) || sample[above].text == sample[blocks.back().header].text))
        continue;
      auto block = block_at(above, cells, search);
      if (block && (block->has_numbers || (!found && blocks.empty()))) found = std::move(block);
    }
    if (found) blocks.push_back(std::move(*found));
    if (!blocks.empty()) ++blocks.back().rows;
    after_numbers = at + 1;
  }
  if (blocks.empty()) return block_among_numbers(search);
  const auto line_of = [&](const Block& block) { return sample[block.header].line; };
  while (blocks.size() > 1 && line_of(blocks.back()) > search.lines.last) blocks.pop_back();
  while (blocks.size() > 1 && line_of(blocks[1]) <= search.lines.first) blocks.erase(blocks.begin());
  return blocks;
}

bool is_in_use(std::size_t at, const Quantities& quantities, const Search& search) {
  return search.is_described || (at < quantities.size() && quantities[at]);
}

/// Whether the row has only notes, in columns that are not used.
bool is_beside_table(std::string_view row, const Quantities& quantities, const Search& search) {
  // A quoted note in the first column is split like a whole row in quotes, but gives no units.
  const bool may_be_note =
      !is_in_use(0, quantities, search) && detail::is_one_quoted_cell(row, search.delimiter);
  const auto cells = cells_of(row, search.delimiter);
  for (std::size_t at = 0; at < cells.size(); ++at) {
    if (!is_in_use(at, quantities, search) || cells[at].empty()) continue;
    if (!may_be_note || number_in(cells[at]) || detail::is_unit(detail::unit_in(cells[at]))) return false;
  }
  return true;
}

/// Gives a cell for each title, and moves the layout's first line past the row of units if there is one.
Cells read_units(const Search& search, const Block& block, Layout& layout) {
  const auto quantities = quantities_of(block.titles, search.names);
  const char delimiter = search.delimiter;
  auto below = search.sample.begin() + static_cast<std::ptrdiff_t>(block.header) + 1;
  while (below + 1 != search.sample.end() && is_beside_table(below->text, quantities, search)) ++below;
  Cells units = header_cells(below->text, delimiter, block.row_cells);
  if (is_numeric(*below, delimiter)) units = cells_of(below->text, delimiter);
  // A comment may give the units, but only as one for each column.
  bool are_units =
      !is_comment(below->text) ||
      (units.size() == layout.titles.size() && std::any_of(units.begin(), units.end(), [](auto& unit) {
         return is_among(lower_case(unit), "s [s] (s) mpa [mpa] (mpa)");
       }));
  // A number under no quantity is a note. With spaces between cells there is no telling what it is under.
  const bool may_be_one = !is_numeric(*below, delimiter);
  for (std::size_t at = 0; at < units.size(); ++at)
    if (delimiter == ' ' || is_comment(below->text) || is_in_use(at, quantities, search))
      are_units &= !number_in(units[at]) || (may_be_one && units[at] == "1");
  if (!are_units || units.empty()) return Cells(layout.titles.size());
  layout.header_rows.push_back(below->text);
  layout.first_line = below->line + 1;
  if (delimiter == ' ' && units.size() != layout.titles.size())
    throw InputError(fmt::format(
        "{}:{}: {} units under {} headings; with spaces between columns each needs one (- for none)",
        search.name, below->line, units.size(), layout.titles.size()));
  units.resize(layout.titles.size());
  return units;
}

/// The layout, and the units under its titles.
std::optional<std::pair<Layout, Cells>> layout_from_header(const Search& search) {
  constexpr int longest_summary = 20;  // some machines put a short table of results first
  const auto blocks = find_blocks(search);
  if (blocks.empty()) return std::nullopt;
  const Block* block = blocks.data();
  for (const auto& later : blocks)
    if (block->rows <= longest_summary && later.rows > block->rows) block = &later;

  const auto& header = search.sample[block->header];
  Layout layout{{.delimiter = search.delimiter,
                 .first_line = header.line + 1,
                 .titles = block->titles,
                 .origin = fmt::format("{}:{}", search.name, header.line),
                 .header_rows = {header.text}}};
  if (block != blocks.data())
    layout.warnings.push_back(fmt::format("{}: read the table that starts here, not the short one at line {}",
                                          layout.origin, search.sample[blocks.front().header].line));
  auto units = read_units(search, *block, layout);
  for (std::size_t i = 0; i < units.size(); ++i)
    layout.headings.push_back(read_heading(layout.titles[i], units[i]));
  return std::pair(std::move(layout), std::move(units));
}

std::vector<std::optional<Heading>> described_headings(const TableRequest& request) {
  std::vector<std::optional<Heading>> headings;
  for (const auto& entry : request.columns) {
    const auto parts = split(entry, ':');
    auto& heading = headings.emplace_back();
    if (is_among(lower_case(entry), "skip - _")) continue;
    const auto unit = parts.size() > 1 ? parts[1] : "";
    const auto extra = request.extra.named(parts[0]);
    heading = extra ? Heading{*extra, unit} : read_heading(parts[0], unit);
    if (!heading || heading->rank == 0 || parts.size() > 2)
      throw InputError(fmt::format(
          "{}: '{}' is not QUANTITY:UNIT, QUANTITY=HEADING or skip; the quantities are time, stress, strain, "
          "temperature, ambient, force, extension, torque and twist",
          request.columns_option, excerpt(entry)));
  }
  return headings;
}

/// The first row of numbers among the chosen lines, or else the first of all.
Sample::const_iterator first_row_of(const Search& search) {
  const auto is_row = [&](const TextRow& record) { return is_numeric(record, search.delimiter); };
  const auto chosen = std::ranges::lower_bound(search.sample, search.lines.first, {}, &TextRow::line);
  const auto first = std::find_if(chosen, search.sample.end(), is_row);
  return first != search.sample.end() ? first : std::ranges::find_if(search.sample, is_row);
}

Layout layout_from_description(const Search& search, const TableRequest& request) {
  const auto& sample = search.sample;
  const auto& name = search.name;
  const char delimiter = search.delimiter;
  Layout layout{{.delimiter = delimiter,
                 .titles = request.columns,
                 .headings = described_headings(request),
                 .origin = name + ": " + request.columns_option}};
  auto first = first_row_of(search);
  const auto starts_with_number = [&](const TextRow& record) {
    const auto cells = cells_of(record.text, delimiter);
    return !cells.empty() && number_in(cells[0]);
  };
  const auto cells = cells_of(first->text, delimiter);
  const auto count = layout.titles.size();
  const bool may_be_decimal_commas =
      delimiter == ',' && first->text.find('.') == none && cells.size() > count && number_in(cells[count]);
  if (cells.size() < count || may_be_decimal_commas)
    throw InputError(fmt::format("{}:{}: {} cells, but {} describes {}; write skip for a column to leave out",
                                 name, first->line, cells.size(), request.columns_option, count));
  if (cells.size() > count)
    layout.warnings.push_back(
        fmt::format("{}: only the first {} of {} columns are described and read", name, count, cells.size()));
  layout.titles.resize(cells.size());
  layout.headings.resize(cells.size());
  // A damaged first row is a fault, not a title.
  while (first != sample.begin() && starts_with_number(*std::prev(first))) --first;
  layout.first_line = first->line;
  return layout;
}

/// A file's own header counts for more than a description meant for the files that lack one, unless the
/// description picks among the columns.
bool header_suffices(TableLayout& layout, const TableRequest& request) {
  const auto described = described_headings(request);
  const bool picks = std::find(described.begin(), described.end(), std::nullopt) != described.end();
  if (picks && described.size() == layout.headings.size()) return false;
  for (const auto& entry : described) {
    bool is_named = !entry;
    for (auto& heading : layout.headings) {
      if (!entry || !heading || heading->quantity != entry->quantity) continue;
      is_named = true;
      if (heading->unit.empty()) heading->unit = entry->unit;
    }
    const auto known = std::count_if(layout.headings.begin(), layout.headings.end(),
                                     [](auto& one) { return one.has_value(); });
    if (!is_named && known < std::ssize(layout.headings) && described.size() == layout.headings.size())
      return false;
  }
  return true;
}

/// The rows of numbers among the chosen lines or, if the sample ends before them, all those of the table.
std::vector<Cells> sampled_rows(const Search& search, const Layout& layout) {
  std::vector<Cells> chosen;
  std::vector<Cells> others;
  for (const auto& record : search.sample)
    if (record.line >= layout.first_line && is_numeric(record, search.delimiter))
      (record.line >= search.lines.first && record.line <= search.lines.last ? chosen : others)
          .push_back(cells_of(record.text, search.delimiter));
  return chosen.empty() ? others : chosen;
}

[[noreturn]] void refuse_header(const Search& search, const std::string& option) {
  const auto first = first_row_of(search);
  const auto& shown = first == search.sample.begin() ? *first : *std::prev(first);
  throw InputError(fmt::format(
      "{}:{}: '{}' is not a header that names two of time, stress, strain, temperature, ambient, force, "
      "extension, torque and twist; add one, or give {} with QUANTITY=HEADING or QUANTITY:UNIT for each "
      "column",
      search.name, shown.line, excerpt(shown.text), option));
}

/// `request` describes the columns in order, if at all.
Layout layout_of(Search search, const TableRequest& request, bool is_sheet) {
  auto header = layout_from_header(search);
  if (!header && request.columns.empty() && !request.extra.quantities().empty()) {
    // The time alone then marks the header, so that the message can be about the column that it lacks.
    search.fewest_named = 1;
    header = layout_from_header(search);
  }
  const bool has_header = header && header_suffices(header->first, request);
  if (!has_header && request.columns.empty()) refuse_header(search, request.columns_option);
  Layout layout = has_header ? header->first : layout_from_description(search, request);
  if (header && !has_header) {
    search.is_described = true;
    layout.first_line = layout_from_header(search).value_or(*header).first.first_line;
  }
  const auto rows = sampled_rows(search, layout);
  for (const auto& name : search.names)
    if (!name.is_implied && (!has_header || name.positions_in(layout.titles).empty()))
      layout.absent_names.push_back(name.entry);
  if (header && has_header) detail::settle_roles(layout, header->second, rows, search.names, request);
  layout.shape = detail::shape_of(
      layout, has_header ? layout.header_rows.front() : first_row_of(search)->text, rows, is_sheet);
  layout.sampled_rows = rows.size();
  return layout;
}

/// Whether an entry with an = sign also describes a column in order, as strain=% does.
bool reads_as_description(const std::string& entry) {
  const auto parts = split(entry, ':');
  const auto heading = read_heading(parts[0]);
  return entry.find('=') == none || (heading && heading->rank > 0 && parts.size() <= 2);
}

}  // namespace

Layout detail::find_layout(std::string_view text, const std::string& name, const TableRequest& request,
                           LineRange lines, bool is_sheet) {
  const auto sample = sample_of(text, name);
  if (sample.empty()) throw InputError(name + (is_sheet ? ": the sheet is empty" : ": the file is empty"));
  const auto has_rows = [&](char delimiter) {
    return std::ranges::any_of(sample, [&](auto& one) { return is_numeric(one, delimiter); });
  };
  // A sheet may also have each line of a text file in one cell.
  is_sheet = is_sheet && has_rows('\t');
  const char delimiter = is_sheet ? '\t' : find_delimiter(sample);
  if (!has_rows(delimiter))
    throw InputError(fmt::format("{}:{}: no row of two or more numbers up to here; the last is '{}'", name,
                                 sample.back().line, excerpt(sample.back().text)));
  Search search{sample, delimiter, name, lines, named_columns(request)};
  if (!search.names.empty() && std::ranges::all_of(request.columns, reads_as_description)) {
    const auto header = layout_from_header(search);
    const auto is_absent = [&](auto& one) {
      return !header || one.positions_in(header->first.titles).empty();
    };
    if (std::ranges::all_of(search.names, is_absent)) search.names.clear();
  }
  TableRequest in_order = request;
  for (const auto& named : search.names) std::erase(in_order.columns, named.entry);
  add_implied_names(in_order, search.names);
  return layout_of(std::move(search), in_order, is_sheet);
}

TableLayout find_layout(std::string_view text, const std::string& name, const TableRequest& request) {
  return detail::find_layout(text, name, request, {}, false);
}

}  // namespace smaphase
