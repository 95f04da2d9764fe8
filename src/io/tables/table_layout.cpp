// Decides between a table's own header and the user's description of its columns.

#include "smaphase/io/tables/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/table_header.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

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
      throw InputError(
          fmt::format("{}: '{}' is not QUANTITY:UNIT, QUANTITY=HEADING or skip; the quantities are {}",
                      request.columns_option, excerpt(entry), all_quantity_names()));
  }
  return headings;
}

/// The first row of numbers among the chosen lines, or else the first of all.
auto first_row_of(const HeaderSearch& search) {
  const auto& rows = search.sample.rows;
  const auto chosen = std::ranges::lower_bound(rows, search.lines.first, {}, &TextRow::line);
  const auto first = std::ranges::find_if(chosen, rows.end(), &SampledRow::is_numeric);
  return first != rows.end() ? first : std::ranges::find_if(rows, &SampledRow::is_numeric);
}

TableLayout layout_from_description(const HeaderSearch& search, const TableRequest& request) {
  const auto& name = search.sample.name;
  const char delimiter = search.sample.delimiter;
  TableLayout layout{.delimiter = delimiter,
                     .titles = request.columns,
                     .headings = described_headings(request),
                     .origin = name + ": " + request.columns_option};
  auto first = first_row_of(search);
  const Cells& cells = first->cells;
  const auto count = layout.titles.size();
  const bool may_be_decimal_commas =
      delimiter == ',' && first->text.find('.') == not_found && has_number_at(cells, count);
  if (cells.size() < count || may_be_decimal_commas)
    throw InputError(fmt::format("{}:{}: {} cells, but {} describes {}; write skip for a column to leave out",
                                 name, first->line, cells.size(), request.columns_option, count));
  if (cells.size() > count)
    layout.warnings.push_back(
        fmt::format("{}: only the first {} of {} columns are described and read", name, count, cells.size()));
  layout.titles.resize(cells.size());
  layout.headings.resize(cells.size());
  // A damaged first row is a fault, not a title.
  while (first != search.sample.rows.begin() && has_number_at(std::prev(first)->cells, 0)) --first;
  layout.first_line = first->line;
  return layout;
}

/// Whether to use the file's own header rather than the user's description, which is meant for files without
/// one. The description wins if it covers every column and skips some, or names one that is not recognised.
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
std::vector<Cells> sampled_rows(const HeaderSearch& search, const TableLayout& layout) {
  std::vector<Cells> chosen;
  std::vector<Cells> others;
  for (const auto& row : search.sample.rows)
    if (row.line >= layout.first_line && row.is_numeric)
      (row.line >= search.lines.first && row.line <= search.lines.last ? chosen : others)
          .push_back(row.cells);
  return chosen.empty() ? others : chosen;
}

[[noreturn]] void refuse_header(const HeaderSearch& search, const std::string& option) {
  const auto first = first_row_of(search);
  const auto& shown = first == search.sample.rows.begin() ? *first : *std::prev(first);
  throw InputError(fmt::format(
      "{}:{}: '{}' is not a header that names two of {}; add one, or give {} with QUANTITY=HEADING or "
      "QUANTITY:UNIT for each column",
      search.sample.name, shown.line, excerpt(shown.text), all_quantity_names(), option));
}

/// `request` describes the columns in order, if at all.
TableLayout layout_of(HeaderSearch search, const TableRequest& request) {
  auto header = find_header(search);
  if (!header && request.columns.empty() && !request.extra.quantities().empty()) {
    // Accept a header that names only one quantity, so that the error can name the missing column.
    search.fewest_named = 1;
    header = find_header(search);
  }
  const bool has_header = header && header_suffices(header->layout, request);
  if (!has_header && request.columns.empty()) refuse_header(search, request.columns_option);
  TableLayout layout = has_header ? header->layout : layout_from_description(search, request);
  if (header && !has_header) {
    search.is_described = true;
    layout.first_line = find_header(search).value_or(*header).layout.first_line;
  }
  const auto rows = sampled_rows(search, layout);
  for (const auto& name : search.names)
    if (!name.is_implied && (!has_header || name.positions_in(layout.titles).empty()))
      layout.absent_names.push_back(name.entry);
  if (header && has_header) settle_roles(layout, header->units, rows, search.names, request);
  layout.shape = shape_of(layout, has_header ? layout.header_rows.front() : first_row_of(search)->text, rows,
                          search.sample.is_sheet);
  layout.sampled_rows = rows.size();
  return layout;
}

/// Whether an entry with an = sign also describes a column in order, as strain=% does.
bool reads_as_description(const std::string& entry) {
  const auto parts = split(entry, ':');
  const auto heading = read_heading(parts[0]);
  return entry.find('=') == not_found || (heading && heading->rank > 0 && parts.size() <= 2);
}

using enum Quantity;

/// Whether a column holds remarks or a single figure, although its title mentions a quantity. Under a plain
/// name, text in most rows is a fault of the data instead, as are error values under any.
bool is_note(std::size_t at, const Heading& heading, std::span<const Cells> rows) {
  std::size_t values = 0;
  std::size_t filled = 0;
  for (const auto& cells : rows) {
    if (at >= cells.size() || cells[at].empty()) continue;
    ++filled;
    if (cells[at].starts_with('#') || number_in(cells[at])) ++values;
  }
  if (heading.rank > 0 && 2 * filled >= rows.size()) return false;
  return values == 0 || (values == 1 && rows.size() > 2);
}

void drop_notes(TableLayout& layout, std::span<const Cells> rows) {
  // Where spaces separate the cells, an empty one has no place.
  if (layout.delimiter == ' ' || rows.empty()) return;
  std::vector<std::string> dropped;
  for (std::size_t at = 0; at < layout.headings.size(); ++at) {
    auto& heading = layout.headings[at];
    if (!heading || heading->rank == picked_rank || !is_note(at, *heading, rows)) continue;
    if (heading->rank > 0 || !heading->unit.empty()) dropped.push_back(layout.titles[at]);
    if (heading->rank > 0) layout.too_empty.insert(heading->quantity);
    heading.reset();
  }
  if (!dropped.empty())
    layout.warnings.push_back(fmt::format("{}: not read, for want of values in more than one row: {}",
                                          layout.origin, listed(dropped, 4)));
}

bool is_read_as_temperature(std::size_t at, const TableLayout& layout) {
  const auto& own = layout.headings[at];
  if (!own || (own->quantity != temperature && own->quantity != ambient)) return false;
  return own->rank > 0 || std::ranges::none_of(layout.headings, [&](const auto& other) {
           return other && other->quantity == own->quantity && other->rank > 0;
         });
}

/// Whether a column is in a unit of temperature, by its title, the row of units or its first number.
bool is_in_degrees(std::size_t at, const std::string& title, const std::string& unit,
                   std::span<const Cells> rows) {
  const auto row = std::ranges::find_if(rows, [&](const Cells& cells) { return has_number_at(cells, at); });
  if (row == rows.end()) return false;
  const std::string in_cell(number_in((*row)[at]).value_or(CellNumber()).unit);
  return std::ranges::any_of(std::array{name_and_unit(title).second, unit_in(unit), in_cell}, [](auto& one) {
    return !one.empty() && find_conversion(one, si_unit_of(temperature));
  });
}

}  // namespace

TableLayout find_layout(std::string_view text, const std::string& name, const TableRequest& request,
                        LineRange lines, bool is_sheet) {
  const auto sample = sample_of(text, name, is_sheet);
  HeaderSearch search{sample, lines, named_columns(request)};
  if (!search.names.empty() && std::ranges::all_of(request.columns, reads_as_description)) {
    const auto header = find_header(search);
    const auto is_absent = [&](auto& one) {
      return !header || one.positions_in(header->layout.titles).empty();
    };
    if (std::ranges::all_of(search.names, is_absent)) search.names.clear();
  }
  TableRequest in_order = request;
  for (const auto& named : search.names) std::erase(in_order.columns, named.entry);
  add_implied_names(in_order, search.names);
  return layout_of(std::move(search), in_order);
}

void settle_roles(TableLayout& layout, const Cells& units, std::span<const Cells> rows,
                  const std::vector<NamedColumn>& names, const TableRequest& request) {
  apply_names(names, units, request, layout);
  std::set<std::size_t> skipped;
  for (const auto& name : names)
    for (const auto at : name.positions_in(layout.titles)) skipped.insert(at);
  const auto& wanted = request.wanted;
  if (wanted.empty() || wanted.contains(temperature) || wanted.contains(ambient))
    for (std::size_t at = 0; at < layout.titles.size(); ++at)
      if (!skipped.contains(at) && !is_read_as_temperature(at, layout) &&
          is_in_degrees(at, layout.titles[at], units[at], rows))
        layout.unread_temperatures.push_back(layout.titles[at].empty() ? units[at] : layout.titles[at]);
  drop_notes(layout, rows);
}

}  // namespace smaphase
