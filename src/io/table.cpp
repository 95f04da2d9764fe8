#include "smaphase/io/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/table_layout.hpp"
#include "smaphase/io/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using enum Quantity;

/// A column being read. Its numbers stay in the file's unit until the decimal mark is settled.
struct Column {
  Quantity quantity;
  std::size_t position;
  std::string unit;
  std::string cell_unit;  ///< that the cells carry themselves, as in 5%
  std::vector<double> values;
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
      throw InputError(
          fmt::format("{}: both '{}' and '{}' could be the {}; rename one, or choose with {} and skip",
                      layout.origin, excerpt(layout.titles[best]), excerpt(layout.titles[at]),
                      name_of(quantity), request.columns_option));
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

/// Collects which decimal mark the file uses, and the numbers such as 1,500 that depend on it.
class DecimalMarks {
 public:
  void note(const CellNumber& number, Column& column, std::string_view cell, int line) {
    if (number.decimal_mark == 0) return;
    auto& mark = marks_[number.decimal_mark == ',' ? 1 : 0];
    if (!number.is_ambiguous) {
      mark.is_decimal = true;
      return;
    }
    if (mark.doubtful.empty()) mark.first = fmt::format("{}: '{}'", line, excerpt(cell));
    mark.doubtful.emplace_back(&column, column.values.size());
  }

  void settle(const std::string& name, char delimiter, std::vector<std::string>& warnings) {
    // Only where semicolons separate the cells is a lone point likely to group thousands.
    if (delimiter != ';' && !marks_[1].is_decimal && !marks_[0].doubtful.empty()) marks_[0].is_decimal = true;
    for (const int which : {0, 1}) {
      const auto& mark = marks_[which];
      const bool other_is_decimal = marks_[1 - which].is_decimal;
      if (mark.doubtful.empty() || (mark.is_decimal && !other_is_decimal)) continue;
      const auto* word = which == 0 ? "point" : "comma";
      if (mark.is_decimal == other_is_decimal)
        throw InputError(fmt::format(
            "{}:{} is ambiguous: its {} may be a decimal mark or group thousands, and the "
            "rest of the file does not settle which; write it ungrouped, or with a fourth decimal",
            name, mark.first, word));
      warnings.push_back(
          fmt::format("{}:{}: its {} is taken to group thousands, as other cells have another decimal mark",
                      name, mark.first, word));
      for (const auto& [column, row] : mark.doubtful)
        column->values[row] = std::round(1000 * column->values[row]);
    }
  }

 private:
  struct Mark {
    bool is_decimal = false;
    std::string first;
    std::vector<std::pair<Column*, std::size_t>> doubtful;
  };
  std::array<Mark, 2> marks_;
};

class TableReader {
 public:
  TableReader(std::string_view text, const std::string& name, const TableRequest& request)
      : text_(text), name_(name), request_(request), layout_(find_layout(text, name, request)) {
    table_.warnings = layout_.warnings;
  }

  Table read() && {
    choose_columns();
    if (columns_.empty()) throw InputError(layout_.origin + ": none of these columns is one that is needed");
    read_rows();
    marks_.settle(name_, layout_.delimiter, table_.warnings);
    for (auto& column : columns_) convert(column);
    substitute();
    return std::move(table_);
  }

 private:
  bool wants(Quantity quantity) const {
    return request_.wanted.empty() || request_.wanted.contains(quantity);
  }

  [[noreturn]] void fail(int line, const std::string& reason) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, reason));
  }

  void choose_columns() {
    std::set<Quantity> named;
    for (const auto& heading : layout_.headings)
      if (heading) named.insert(heading->quantity);
    auto needed = named;
    std::erase_if(needed, [&](Quantity quantity) { return !wants(quantity); });
    for (const auto& one : substitutes(request_.specimen))
      if (wants(one.wanted) && !named.contains(one.wanted)) needed.insert(one.source);
    for (const auto quantity : needed) {
      const auto position = position_of(quantity, layout_, request_);
      if (!position) continue;
      const auto heading = layout_.headings[*position].value_or(Heading{});
      const auto title = fmt::format("{}: column '{}'", layout_.origin, excerpt(layout_.titles[*position]));
      try {
        conversion(heading.unit, si_unit_of(quantity));
      } catch (const InputError& error) {
        throw InputError(title + ": " + error.what());
      }
      if (heading.rank == 0)
        table_.warnings.push_back(fmt::format("{} is read as the {}{}", title, name_of(quantity),
                                              heading.unit.empty() ? ", in SI units" : ""));
      columns_.push_back({quantity, *position, heading.unit});
    }
  }

  /// Text such as "End of test", rather than a row with faults.
  bool is_remark(const Cells& cells) const {
    return std::none_of(columns_.begin(), columns_.end(), [&](const Column& column) {
      if (column.position >= cells.size()) return false;
      const auto& cell = cells[column.position];
      return cell.find_first_of("0123456789+-.#") == 0 || is_among(lower_case(cell), "nan inf n/a na");
    });
  }

  void read_rows() {
    std::optional<TextRow> remark;
    Records records(text_, name_);
    while (auto record = records.next()) {
      const auto& repeats = layout_.header_rows;
      if (record->line < layout_.first_line || is_comment(record->text) ||
          std::find(repeats.begin(), repeats.end(), record->text) != repeats.end())
        continue;
      const auto cells = cells_of(without_comment(record->text), layout_.delimiter);
      if (is_remark(cells)) {
        if (!remark) remark = record;
        continue;
      }
      if (remark)
        fail(remark->line,
             fmt::format("'{}' is not a row of numbers; a comment starts with #", excerpt(remark->text)));
      check_cell_count(cells, record->line);
      for (auto& column : columns_) read_cell(column, cells, record->line);
      table_.lines.push_back(record->line);
    }
    if (table_.lines.empty()) fail(layout_.first_line, "no rows of numbers under the header");
    if (remark)
      table_.warnings.push_back(fmt::format("{}:{}: the text from here on is ignored: '{}'", name_,
                                            remark->line, excerpt(remark->text)));
  }

  std::string_view without_comment(std::string_view text) const {
    const auto start = text.find(" # ");
    const bool ends_row =
        layout_.delimiter == ' ' || text.find(layout_.delimiter, start) == std::string_view::npos;
    return ends_row && text.find('"') == std::string_view::npos ? text.substr(0, start) : text;
  }

  void check_cell_count(const Cells& cells, int line) const {
    const auto expected = layout_.titles.size();
    const bool by_blanks = layout_.delimiter == ' ';
    if (cells.size() == expected || (cells.size() < expected && !by_blanks)) return;
    if (cells.size() > expected && layout_.delimiter != ',' && !number_in(cells[expected])) return;
    const bool may_be_decimal_commas = layout_.delimiter == ',' && cells.size() > expected;
    fail(line, fmt::format(
                   "{} cells for {} columns, so it is unclear which is which{}", cells.size(), expected,
                   may_be_decimal_commas ? "; decimal commas need quotes, or semicolons between cells" : ""));
  }

  void read_cell(Column& column, const Cells& cells, int line) {
    const auto name = name_of(column.quantity);
    if (column.position >= cells.size() || cells[column.position].empty())
      fail(line, fmt::format("the {} is missing", name));
    const auto& cell = cells[column.position];
    const auto number = number_in(cell);
    if (!number) fail(line, fmt::format("the {} '{}' is not a finite number", name, excerpt(cell)));
    if (number->unit != column.cell_unit && number->value != 0)
      take_cell_unit(column, number->unit, cell, line);
    marks_.note(*number, column, cell, line);
    column.values.push_back(number->value);
  }

  /// A unit in the cells must be the column's, or else that of all its cells but zeros.
  void take_cell_unit(Column& column, std::string_view unit, const std::string& cell, int line) const {
    const auto si_unit = si_unit_of(column.quantity);
    const auto quoted = fmt::format("the {} '{}'", name_of(column.quantity), excerpt(cell));
    const auto own = find_conversion(unit, si_unit);
    if (!own) fail(line, quoted + " is not a number with a fitting unit");
    const bool is_first = column.unit.empty() && std::all_of(column.values.begin(), column.values.end(),
                                                             [](double v) { return v == 0; });
    const bool follows_heading =
        unit.empty() && !layout_.headings[column.position].value_or(Heading{}).unit.empty();
    if (is_first) column.unit = unit;
    if (!follows_heading && own != find_conversion(column.unit, si_unit))
      fail(line, quoted + " is not in the unit of the rest of its column");
    column.cell_unit = unit;
  }

  void convert(Column& column) {
    const auto to_si = conversion(column.unit, si_unit_of(column.quantity));
    const bool is_temperature = column.quantity == temperature || column.quantity == ambient;
    for (std::size_t row = 0; row < column.values.size(); ++row) {
      auto& value = column.values[row];
      value = to_si(value);
      if (!(std::abs(value) < 1e100))
        fail(table_.lines[row], fmt::format("the {} is too large", name_of(column.quantity)));
      if (is_temperature && value <= 0)
        fail(table_.lines[row],
             fmt::format("{:g} K is not above absolute zero; for Celsius, head the column '{} (degC)'", value,
                         name_of(column.quantity)));
    }
    if (column.unit.empty()) table_.without_unit.insert(column.quantity);
    table_.columns[column.quantity] = std::move(column.values);
  }

  void substitute() {
    for (const auto& one : substitutes(request_.specimen)) {
      if (!wants(one.wanted) || table_.has(one.wanted) || !table_.has(one.source) || !one.divisor) continue;
      auto& values = table_.columns[one.wanted] = table_.column(one.source);
      for (auto& value : values) value /= *one.divisor;
      table_.substituted.insert(one.wanted);
      if (table_.without_unit.contains(one.source)) table_.without_unit.insert(one.wanted);
    }
  }

  std::string_view text_;
  const std::string& name_;
  const TableRequest& request_;
  TableLayout layout_;
  std::vector<Column> columns_;
  DecimalMarks marks_;
  Table table_;
};

[[noreturn]] void refuse_rows(const std::string& name) {
  throw InputError(fmt::format("{}: more rows than the limit of {} lines", name, max_table_lines));
}

}  // namespace

std::string read_table_bytes(const std::string& path) {
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  if (!error && size > max_table_lines && size <= max_table_bytes) {
    std::ifstream file(path, std::ios::binary);
    std::vector<char> buffer(1 << 16);
    std::size_t lines = 0;
    while (file.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
      lines += std::count(buffer.data(), buffer.data() + file.gcount(), '\n');
      if (lines > max_table_lines) refuse_rows(path);
    }
  }
  return read_bytes(path, max_table_bytes);
}

Table parse_table(std::string bytes, const std::string& name, const TableRequest& request) {
  const char line_end = bytes.find('\n') == std::string::npos ? '\r' : '\n';
  if (static_cast<std::size_t>(std::count(bytes.begin(), bytes.end(), line_end)) > max_table_lines)
    refuse_rows(name);
  const auto text = with_narrow_characters(decode_text(std::move(bytes), name));
  return TableReader(text, name, request).read();
}

Table read_table(const std::string& path, const TableRequest& request) {
  return parse_table(read_table_bytes(path), path, request);
}

}  // namespace smaphase
