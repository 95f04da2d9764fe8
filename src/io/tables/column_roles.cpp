#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/layout.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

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

void drop_notes(Layout& layout, std::span<const Cells> rows) {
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

bool is_read_as_temperature(std::size_t at, const Layout& layout) {
  const auto& own = layout.headings[at];
  if (!own || (own->quantity != temperature && own->quantity != ambient)) return false;
  return own->rank > 0 || std::ranges::none_of(layout.headings, [&](const auto& other) {
           return other && other->quantity == own->quantity && other->rank > 0;
         });
}

/// By its title, by the row of units, or by its cells; a column without numbers is a remark.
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

void settle_roles(Layout& layout, const Cells& units, std::span<const Cells> rows,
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
