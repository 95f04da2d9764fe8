#include "smaphase/io/tables/named_columns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using enum Quantity;

/// In lower case and with single spaces.
std::string folded(std::string_view text) {
  return fmt::format("{}", fmt::join(filled_pieces(replaced(lower_case(text), "\n", " "), ' '), " "));
}

std::vector<std::size_t> positions_of(std::string_view heading, const Cells& titles) {
  const auto wanted = folded(heading);
  std::vector<std::size_t> exact;
  std::vector<std::size_t> with_unit;
  for (std::size_t at = 0; at < titles.size() && !wanted.empty(); ++at) {
    const auto title = folded(titles[at]);
    if (title == wanted) exact.push_back(at);
    if (title.starts_with(wanted) && folded(name_and_unit(titles[at]).first) == wanted)
      with_unit.push_back(at);
  }
  return exact.empty() ? with_unit : exact;
}

bool fits(const std::string& unit, Quantity quantity) {
  return find_conversion(unit, si_unit_of(quantity)).has_value();
}

Heading picked_heading(Quantity quantity, const std::string& unit) {
  // The user may ask for the stress or the strain, and point to what it is made from.
  if (!fits(unit, quantity) && quantity == stress && fits(unit, force)) quantity = force;
  if (!fits(unit, quantity) && quantity == strain && fits(unit, extension)) quantity = extension;
  // Read as any heading is, so that hh:mm:ss is understood.
  auto heading = read_heading(name_of(quantity), unit).value_or(Heading{});
  return {quantity, heading.unit, picked_rank};
}

/// The unit that the entry states, or else the file.
std::string unit_of(const NamedColumn& name, std::size_t at, const Cells& units, const TableLayout& layout) {
  if (positions_of(name.heading, layout.titles).empty())
    return std::string(trimmed(name.heading.substr(name.heading.rfind(':') + 1)));
  if (!units[at].empty() && units[at] != "-") return unit_in(units[at]);
  const auto& known = layout.headings[at];
  const auto written = name_and_unit(layout.titles[at]).second;
  // The heading of an extra column may mention a quantity of another kind, as "spring load (N/mm)" does.
  return known && !(name.is_implied && !written.empty()) ? known->unit : written;
}

}  // namespace

std::vector<std::size_t> NamedColumn::positions_in(const Cells& titles) const {
  auto found = positions_of(heading, titles);
  return found.empty() ? positions_of(heading.substr(0, heading.rfind(':')), titles) : found;
}

std::vector<NamedColumn> named_columns(const TableRequest& request) {
  std::vector<NamedColumn> names;
  for (const auto& entry : request.columns) {
    const auto sign = entry.find('=');
    if (sign == not_found) continue;
    const auto word = lower_case(trimmed(entry.substr(0, sign)));
    auto quantity = request.extra.named(word);
    if (const auto meaning = read_heading(word);
        !quantity && meaning && meaning->rank > 0 && meaning->unit.empty())
      quantity = meaning->quantity;
    if (word != "skip" && !quantity)
      throw InputError(
          fmt::format("{}: '{}' is not QUANTITY=HEADING[:UNIT] or skip=HEADING; the quantities are {}",
                      request.columns_option, excerpt(entry), all_quantity_names()));
    names.push_back({entry, quantity, with_narrow_characters(std::string(trimmed(entry.substr(sign + 1))))});
  }
  return names;
}

void add_implied_names(const TableRequest& request, std::vector<NamedColumn>& names) {
  for (const auto quantity : request.extra.quantities()) {
    if (std::ranges::count(names, quantity, &NamedColumn::quantity) > 0) continue;
    const ExtraColumn& column = *request.extra.find(quantity);
    // An entry such as lift:mm gives the unit, even where the header is used.
    const auto described = std::ranges::find_if(request.columns, [&](const std::string& entry) {
      return request.extra.named(split(entry, ':')[0]) == quantity;
    });
    names.push_back({column.option + " " + excerpt(column.name), quantity,
                     with_narrow_characters(described != request.columns.end() ? *described : column.name),
                     true});
  }
}

void apply_names(const std::vector<NamedColumn>& names, const Cells& units, const TableRequest& request,
                 TableLayout& layout) {
  const ExtraColumns& extra = request.extra;
  std::map<std::size_t, std::string> takers;
  std::set<Quantity> picked;
  for (const auto& name : names) {
    const auto positions = name.positions_in(layout.titles);
    const auto quoted = name.is_implied ? name.entry : request.columns_option + " " + excerpt(name.entry);
    const auto refuse = [&](const std::string& reason) {
      throw InputError(fmt::format("{}: {}: {}", layout.origin, quoted, reason));
    };
    if (name.quantity && positions.size() > 1)
      refuse("several columns have that heading; add its unit, or list all columns in order, with skip");
    for (const auto at : positions) {
      if (!takers.emplace(at, quoted).second)
        refuse(name.is_implied ? takers[at] + " takes the same column, under another name or in another unit"
                               : "an earlier entry names the same column");
      if (!name.quantity) {
        layout.headings[at].reset();
        continue;
      }
      const auto unit = unit_of(name, at, units, layout);
      const bool is_extra = extra.find(*name.quantity) != nullptr;
      const auto heading =
          is_extra ? Heading{*name.quantity, unit, picked_rank} : picked_heading(*name.quantity, unit);
      const auto si_unit = extra.si_unit_of(heading.quantity);
      if (!find_conversion(heading.unit, si_unit))
        refuse(fmt::format("'{}' is not a unit {}; state one after a colon", excerpt(heading.unit),
                           is_extra ? "like " + si_unit : "of " + extra.name_of(heading.quantity)));
      if (!picked.insert(heading.quantity).second) refuse("an earlier entry gives the same quantity");
      layout.headings[at] = heading;
    }
  }
  // Whoever picks the force wants the stress to be made from it.
  for (auto& heading : layout.headings)
    if (heading && heading->rank != picked_rank &&
        ((heading->quantity == stress && picked.contains(force)) ||
         (heading->quantity == strain && picked.contains(extension))))
      heading.reset();
}

}  // namespace smaphase
