#include "smaphase/io/tables/table_source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/row_shape.hpp"
#include "smaphase/io/tables/workbook.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {
namespace {

std::string plain_text(std::string bytes, const std::string& name) {
  return with_narrow_characters(decode_text(std::move(bytes), name));
}

std::string names_of(const std::vector<Sheet>& sheets) {
  std::vector<std::string> names;
  names.reserve(sheets.size());
  for (const auto& sheet : sheets) names.push_back(sheet.name);
  return listed(names);
}

Sheet named_sheet(const Workbook& book, const std::string& name, const TablePlace& place) {
  const auto& sheets = book.sheets();
  for (const auto& sheet : sheets)
    if (lower_case(trimmed(sheet.name)) == lower_case(trimmed(place.sheet))) return sheet;
  for (std::size_t at = 0; at < sheets.size(); ++at)
    if (std::to_string(at + 1) == place.sheet) return sheets[at];
  throw InputError(fmt::format("{}: {} {}: there is no such sheet, only {}", name, place.sheet_option,
                               excerpt(place.sheet), names_of(sheets)));
}

/// The first extra column that the table lacks, or null.
const ExtraColumn* missing_column(const Table& outline) {
  for (const auto quantity : outline.extra.quantities())
    if (!outline.has(quantity)) return outline.extra.find(quantity);
  return nullptr;
}

bool holds_data(const std::string& text, const TableRequest& request, const TablePlace& place) {
  try {
    const auto layout = find_layout(text, "", request, place.lines, true);
    const auto outline = outline_of(layout, request);
    return layout.sampled_rows >= place.fewest_rows && (place.shares_names || layout.absent_names.empty()) &&
           missing_column(outline) == nullptr &&
           (place.needed ? outline.has(*place.needed) : !outline.columns.empty());
  } catch (const InputError&) {
    return false;
  }
}

/// If no sheet holds data, the fullest one, whose reading will say what it lacks.
Sheet sheet_with_data(Workbook& book, const std::string& name, const TableRequest& request,
                      const TablePlace& place) {
  if (book.sheets().size() == 1) return book.sheets().front();
  std::vector<Sheet> found;
  Sheet fullest = book.sheets().front();
  std::ptrdiff_t most_digits = 0;
  for (const auto& sheet : book.sheets()) {
    const auto sample = plain_text(book.text_of(sheet, sample_rows), name);
    if (holds_data(sample, request, place)) found.push_back(sheet);
    if (const auto digits = std::ranges::count_if(sample, is_digit); digits > most_digits) {
      most_digits = digits;
      fullest = sheet;
    }
  }
  if (!std::ranges::all_of(found, &Sheet::is_hidden)) std::erase_if(found, std::mem_fn(&Sheet::is_hidden));
  if (found.size() > 1)
    throw InputError(fmt::format("{}: the sheets {} each hold data; name one with {}", name, names_of(found),
                                 place.sheet_option));
  return found.empty() ? fullest : found.front();
}

}  // namespace

TableSource::TableSource(std::string bytes, const std::string& name, TableRequest request,
                         const TablePlace& place)
    : name_(name), is_sheet_(is_workbook(bytes)), request_(std::move(request)) {
  if (is_sheet_) {
    Workbook book(bytes, name);
    const auto sheet =
        place.sheet.empty() ? sheet_with_data(book, name, request_, place) : named_sheet(book, name, place);
    sheet_ = sheet.name;
    name_ = book.name_of(sheet);
    text_ = plain_text(book.text_of(sheet), name_);
  } else {
    if (!place.sheet.empty())
      throw InputError(fmt::format("{}: {} is given, but this is not a workbook", name, place.sheet_option));
    const char line_end = bytes.find('\n') == std::string::npos ? '\r' : '\n';
    check_line_count(std::count(bytes.begin(), bytes.end(), line_end), name);
    text_ = plain_text(std::move(bytes), name);
  }
  layout_ = find_layout(text_, name_, request_, place.lines, is_sheet_);
  if (!layout_.absent_names.empty() && !place.shares_names)
    throw InputError(fmt::format("{}: {} {}: {}", name_, request_.columns_option,
                                 excerpt(layout_.absent_names.front()), why_absent(layout_)));
  const Table columns = outline();
  if (const auto* missing = missing_column(columns))
    throw InputError(fmt::format("{}: {} {}: {}{}", name_, missing->option, excerpt(missing->name),
                                 why_absent(layout_), missing->advice_if_absent));
  if (const auto& unread = layout_.unread_temperatures; !unread.empty())
    layout_.warnings.push_back(fmt::format(
        "{}: {} {} in a unit of temperature, but not read; give {} {} to use it, or {} to leave it out",
        layout_.origin, unread.size() > 1 ? "the columns" : "the column",
        listed(unread, 4) + (unread.size() > 1 ? " are" : " is"), request_.columns_option,
        entry_for(request_.wanted.contains(Quantity::ambient) ? "ambient" : "temperature", unread.front()),
        entry_for("skip", unread.front())));
}

Table TableSource::read(std::set<Quantity> wanted, LineRange lines, BadRows bad_rows) const {
  TableRequest request = request_;
  request.wanted = std::move(wanted);
  return read_rows(text_, name_, layout_, request, lines, bad_rows);
}

std::string why_absent(const TableLayout& layout) {
  if (layout.header_rows.empty()) return "the columns are described in order, not by their headings";
  return "no column has that heading; there are " + listed(layout.titles);
}

void check_line_count(std::size_t lines, const std::string& name) {
  if (lines > max_table_lines)
    throw InputError(fmt::format("{}: more rows than the limit of {} lines", name, max_table_lines));
}

}  // namespace smaphase
