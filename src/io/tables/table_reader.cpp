#include "smaphase/io/tables/table_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/sheet_cells.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using enum Quantity;

/// A column being read. Its numbers stay in the file's unit until the decimal mark is settled.
struct Column {
  Quantity quantity;
  std::string name;  ///< of the quantity
  std::string si_unit;
  std::size_t position;
  std::string unit;
  bool has_unit_in_heading;
  std::string cell_unit;  ///< that the cells carry themselves, as in 5%
  std::vector<double> values;
  /// The unit of a sheet's number format that was met last, and its size in the column's unit.
  std::pair<std::string, double> format_unit{"", 1};
};

/// The position of the column that holds `quantity`, if any.
std::optional<std::size_t> position_of(Quantity quantity, const TableLayout& layout,
                                       const TableRequest& request) {
  const auto rank = [&](std::size_t at) {
    const auto& heading = layout.headings[at];
    return heading && heading->quantity == quantity ? heading->rank : -1;
  };
  std::size_t best = 0;
  for (std::size_t at = 1; at < layout.headings.size(); ++at)
    if (rank(at) > rank(best)) best = at;
  if (rank(best) < 0) return std::nullopt;
  for (auto at = best + 1; at < layout.headings.size(); ++at)
    if (rank(at) == rank(best))
      throw InputError(fmt::format(
          "{0}: both '{1}' and '{2}' could be the {3}; choose with {4} {3}=HEADING, or list the columns "
          "there in order, with skip",
          layout.origin, excerpt(layout.titles[best]), excerpt(layout.titles[at]),
          request.extra.name_of(quantity), request.columns_option));
  return best;
}

struct Substitute {
  Quantity wanted, source;
  std::optional<double> divisor;
};

std::vector<Substitute> substitutes(const Specimen& specimen) {
  return {{stress, force, specimen.area},
          {strain, extension, specimen.length},
          {temperature, ambient, 1.0},
          {ambient, temperature, 1.0}};
}

bool wants(const TableRequest& request, Quantity quantity) {
  return request.wanted.empty() || request.wanted.contains(quantity);
}

/// The columns to read: those wanted, and those that stand in for one that the table lacks.
std::set<Quantity> needed_columns(const TableLayout& layout, const TableRequest& request) {
  std::set<Quantity> named;
  for (const auto& heading : layout.headings)
    if (heading) named.insert(heading->quantity);
  auto needed = named;
  std::erase_if(needed, [&](Quantity quantity) { return !wants(request, quantity); });
  for (const auto& one : substitutes(request.specimen))
    if (wants(request, one.wanted) && !named.contains(one.wanted) && named.contains(one.source))
      needed.insert(one.source);
  return needed;
}

void substitute(Table& table, const TableRequest& request) {
  for (const auto& one : substitutes(request.specimen)) {
    if (!wants(request, one.wanted) || table.has(one.wanted) || !table.has(one.source) || !one.divisor)
      continue;
    auto& values = table.columns[one.wanted] = table.column(one.source);
    for (auto& value : values) value /= *one.divisor;
    table.substituted.insert(one.wanted);
    if (table.without_unit.contains(one.source)) table.without_unit.insert(one.wanted);
  }
}

class TableReader {
 public:
  TableReader(const std::string& name, const TableLayout& layout, const TableRequest& request,
              BadRows bad_rows)
      : name_(name), request_(request), layout_(layout), bad_rows_(bad_rows) {
    table_.warnings = layout_.warnings;
    table_.extra = request.extra;
  }

  Table read(std::string_view text, LineRange lines) && {
    choose_columns();
    if (columns_.empty()) throw InputError(layout_.origin + ": none of these columns is one that is needed");
    read_rows(text, lines);
    marks_.settle(name_, layout_.delimiter, table_.warnings);
    for (auto& column : columns_) convert(column);
    substitute(table_, request_);
    return std::move(table_);
  }

 private:
  [[noreturn]] void fail(int line, const std::string& reason) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, reason));
  }

  void choose_columns() {
    for (const auto quantity : needed_columns(layout_, request_)) {
      const auto position = position_of(quantity, layout_, request_);
      if (!position) continue;
      const auto heading = layout_.headings[*position].value_or(Heading{});
      const auto title = fmt::format("{}: column '{}'", layout_.origin, excerpt(layout_.titles[*position]));
      const auto si_unit = request_.extra.si_unit_of(quantity);
      try {
        conversion(heading.unit, si_unit);
      } catch (const InputError& error) {
        throw InputError(title + ": " + error.what());
      }
      if (heading.rank == 0)
        table_.warnings.push_back(fmt::format("{} is read as the {}{}", title, name_of(quantity),
                                              heading.unit.empty() ? ", in SI units" : ""));
      columns_.push_back({quantity, request_.extra.name_of(quantity), si_unit, *position, heading.unit,
                          !heading.unit.empty()});
    }
  }

  /// The column's cell, without a sheet's mark of text; empty if the row has none.
  std::string_view cell_in(const Column& column, const Cells& cells) const {
    if (column.position >= cells.size()) return {};
    const std::string_view cell = cells[column.position];
    return cell.substr(layout_.shape.is_sheet && cell.starts_with(text_mark) ? 1 : 0);
  }

  /// Whether the row has nothing in the columns that are read.
  bool is_note(std::string_view line, const Cells& cells) const {
    const auto is_empty = [&](const Column& column) { return cell_in(column, cells).empty(); };
    if (std::ranges::all_of(columns_, is_empty)) return true;
    // A quoted note in the first column was split like a whole row in quotes.
    const auto holds_number = [&](const Column& column) {
      return number_in(cell_in(column, cells)).has_value();
    };
    return !layout_.shape.is_quoted_whole && is_one_quoted_cell(line, layout_.delimiter) &&
           std::ranges::count(columns_, 0U, &Column::position) == 0 &&
           !std::ranges::all_of(columns_, holds_number);
  }

  /// Text such as "End of test", rather than a row with faults.
  bool is_remark(const Cells& cells) const {
    return std::ranges::none_of(columns_, [&](const Column& column) {
      const auto cell = cell_in(column, cells);
      return cell.find_first_of("0123456789+-.#") == 0 || is_among(lower_case(cell), "nan inf n/a na");
    });
  }

  void read_rows(std::string_view text, LineRange lines) {
    std::optional<TextRow> remark;
    Records records(text, name_);
    for (auto record = records.next(); record && record->line <= lines.last; record = records.next()) {
      const auto& repeats = layout_.header_rows;
      if (record->line < std::max(layout_.first_line, lines.first) || is_comment(record->text) ||
          std::find(repeats.begin(), repeats.end(), record->text) != repeats.end())
        continue;
      auto cells = cells_of(without_comment(record->text), layout_.delimiter);
      if (is_note(record->text, cells)) continue;
      if (is_remark(cells)) {
        if (!remark && bad_rows_ != BadRows::leave_out) remark = record;
        continue;
      }
      if (remark)
        fail(remark->line,
             fmt::format("'{}' is not a row of numbers; a comment starts with #", excerpt(remark->text)));
      if (!is_lone_gap(*record, cells)) read_row(*record, std::move(cells));
    }
    close_gaps();
    if (table_.lines.empty() && (lines.first > layout_.first_line || lines.last < LineRange().last))
      throw InputError(fmt::format("{}: the chosen rows hold no numbers; the table's rows start at line {}",
                                   name_, layout_.first_line));
    if (table_.lines.empty()) fail(layout_.first_line, "no rows of numbers under the header");
    if (remark)
      table_.warnings.push_back(fmt::format("{}:{}: the text from here on is ignored: '{}'", name_,
                                            remark->line, excerpt(remark->text)));
  }

  /// Skips a row that lacks a value, as a dropout. It is refused later unless complete rows surround it.
  bool is_lone_gap(const TextRow& record, const Cells& cells) {
    const bool is_gap = bad_rows_ == BadRows::leave_out_gaps && !table_.lines.empty() &&
                        std::ranges::any_of(columns_, [&](const Column& column) {
                          const auto cell = cell_in(column, cells);
                          return cell.empty() || is_among(lower_case(cell), "nan -nan n/a na #n/a");
                        });
    if (is_gap && open_gap_) read_row(open_gap_->first, open_gap_->second);
    open_gap_ = is_gap ? std::optional(std::pair(record, cells)) : std::nullopt;
    if (is_gap) gaps_.push_back(std::to_string(record.line));
    return is_gap;
  }

  void close_gaps() {
    if (open_gap_) read_row(open_gap_->first, open_gap_->second);
    if (gaps_.empty()) return;
    table_.warnings.push_back(fmt::format(
        "{}:{}: a value is missing, so the row is left out as a dropout{}{}", name_, gaps_.front(),
        gaps_.size() > 1 ? "; so too at " : "", first_few({gaps_.begin() + 1, gaps_.end()}, 9)));
  }

  void read_row(const TextRow& record, Cells cells) {
    try {
      check_cell_count(record, cells);
      for (auto& column : columns_) read_cell(column, cells, record.line);
      table_.lines.push_back(record.line);
      cells_before_ = std::move(cells);
    } catch (const InputError&) {
      if (bad_rows_ != BadRows::leave_out) throw;
      for (auto& column : columns_) column.values.resize(table_.lines.size());
      marks_.drop_row(table_.lines.size());
    }
  }

  std::string_view without_comment(std::string_view text) const {
    const auto start = text.find(" # ");
    const bool ends_row =
        layout_.delimiter == ' ' || text.find(layout_.delimiter, start) == std::string_view::npos;
    return ends_row && text.find('"') == std::string_view::npos ? text.substr(0, start) : text;
  }

  void check_cell_count(const TextRow& record, const Cells& cells) {
    const auto verdict = judge_cell_count(layout_, layout_.shape, record.text, cells, cells_before_);
    if (verdict.is_refused) fail(record.line, verdict.reason);
    if (verdict.reason.empty() || has_warned_of_cells_) return;
    table_.warnings.push_back(fmt::format("{}:{}: {}", name_, record.line, verdict.reason));
    has_warned_of_cells_ = true;
  }

  void read_cell(Column& column, const Cells& cells, int line) {
    const auto& name = column.name;
    const auto cell = cell_in(column, cells);
    if (cell.empty()) fail(line, fmt::format("the {} is missing", name));
    const bool is_stored = layout_.shape.is_sheet && cell.size() == cells[column.position].size();
    if (is_stored && cell == uncalculated_cell)
      fail(line, fmt::format("the {} is a formula with no stored value; open the workbook in a spreadsheet "
                             "program, let it calculate, and save it",
                             name));
    const auto number = number_in(cell);
    if (!number) fail(line, fmt::format("the {} '{}' is not a finite number", name, excerpt(cell)));
    if (is_stored && (number->unit == "%" || number->unit == "s"))
      return column.values.push_back(number->value * size_of_format_unit(column, number->unit, line));
    if (number->unit != column.cell_unit && number->value != 0)
      take_cell_unit(column, number->unit, cell, line);
    if (!is_stored) marks_.note(*number, column.values, cell, line);
    column.values.push_back(number->value);
  }

  /// The factor from a sheet's per cent or time format to the column's unit. The format takes precedence.
  double size_of_format_unit(Column& column, std::string_view unit, int line) const {
    if (unit == column.format_unit.first) return column.format_unit.second;
    const auto own = find_conversion(unit, column.si_unit);
    if (!own)
      fail(line, fmt::format("the {} is formatted as {}; give its cell the format of a plain number",
                             column.name, unit == "s" ? "a date or a time" : "a percentage"));
    column.format_unit = {std::string(unit), own->scale / conversion(column.unit, column.si_unit).scale};
    return column.format_unit.second;
  }

  /// A unit in the cells must be the column's, or else that of all its cells but zeros.
  void take_cell_unit(Column& column, std::string_view unit, std::string_view cell, int line) const {
    const auto quoted = fmt::format("the {} '{}'", column.name, excerpt(cell));
    const auto own = find_conversion(unit, column.si_unit);
    if (!own) fail(line, quoted + " is not a number with a fitting unit");
    const bool is_first = column.unit.empty() && std::all_of(column.values.begin(), column.values.end(),
                                                             [](double v) { return v == 0; });
    const bool follows_heading = unit.empty() && column.has_unit_in_heading;
    if (is_first) column.unit = unit;
    if (!follows_heading && own != find_conversion(column.unit, column.si_unit))
      fail(line, quoted + " is not in the unit of the rest of its column");
    column.cell_unit = unit;
  }

  void convert(Column& column) {
    const auto to_si = conversion(column.unit, column.si_unit);
    for (std::size_t row = 0; row < column.values.size(); ++row) {
      auto& value = column.values[row];
      value = to_si(value);
      if (!(std::abs(value) < 1e100) && bad_rows_ != BadRows::leave_out)
        fail(table_.lines[row], fmt::format("the {} is too large", column.name));
      value = std::clamp(value, -1e100, 1e100);
    }
    if (column.format_unit.first == "s") count_dates_from_first(column.values);
    if (column.unit.empty()) table_.without_unit.insert(column.quantity);
    table_.columns[column.quantity] = std::move(column.values);
  }

  /// Makes dates, which are in seconds since 1900, relative to the first row.
  static void count_dates_from_first(std::vector<double>& times) {
    constexpr double earliest_date = 1e9;
    const double first = times.front();
    if (first > earliest_date)
      for (double& one : times) one = std::round(1000 * (one - first)) / 1000;
  }

  const std::string& name_;
  const TableRequest& request_;
  const TableLayout& layout_;
  BadRows bad_rows_;
  std::vector<Column> columns_;
  DecimalMarks marks_;
  Cells cells_before_;
  std::vector<std::string> gaps_;                      ///< their lines
  std::optional<std::pair<TextRow, Cells>> open_gap_;  ///< the last row, if it is one
  bool has_warned_of_cells_ = false;
  Table table_;
};

}  // namespace

Table outline_of(const TableLayout& layout, const TableRequest& request) {
  Table table{.extra = request.extra};
  for (const auto quantity : needed_columns(layout, request)) table.columns[quantity] = {};
  substitute(table, request);
  return table;
}

Table read_rows(std::string_view text, const std::string& name, const TableLayout& layout,
                const TableRequest& request, LineRange lines, BadRows bad_rows) {
  return TableReader(name, layout, request, bad_rows).read(text, lines);
}

void check_temperatures(const Table& table, const std::string& name) {
  for (const auto& [quantity, values] : table.columns) {
    if (!table.extra.is_temperature(quantity) || table.substituted.contains(quantity)) continue;
    const auto found = std::ranges::find_if(values, [](double value) { return value <= 0; });
    if (found != values.end())
      throw InputError(
          fmt::format("{}:{}: {:g} K is not above absolute zero; for Celsius, head the column '{} (degC)'",
                      name, table.lines[found - values.begin()], *found, table.extra.name_of(quantity)));
  }
}

}  // namespace smaphase
