#include "smaphase/io/tables/delimited.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

constexpr std::string_view separators = ",;|\t ";
constexpr std::size_t max_line_bytes = 1 << 16;

/// Where the quoted cell that `text` starts with ends. A doubled quote stands for itself.
std::size_t closing_quote(std::string_view text) {
  auto at = text.find('"', 1);
  while (at != not_found && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
  return at;
}

/// Whether any line after the first could be a row of a table.
bool has_row_of_numbers(std::string_view text) {
  const auto lines = split(text, '\n');
  return std::any_of(lines.begin() + 1, lines.end(), [](const std::string& line) {
    const auto is_row = [&](char delimiter) {
      const auto cells = cells_of(line, delimiter);
      const auto numbers = count_numbers(cells);
      return numbers >= 2 && (delimiter != ' ' || 2 * numbers > cells.size());
    };
    return std::ranges::any_of(separators, is_row);
  });
}

/// The length of the first record. A quote that stays open for long over rows of numbers is a stray one.
std::size_t record_length(std::string_view text) {
  constexpr std::size_t short_cell = 256;
  auto end = std::min(text.find('\n'), text.size());
  for (auto at = text.substr(0, end).find('"'); at != not_found; at = text.substr(0, end).find('"', at + 1)) {
    if (at > 0 && separators.find(text[at - 1]) == not_found) continue;
    const auto close = closing_quote(text.substr(at));
    if (close == not_found) continue;
    const auto after = text.substr(at + close + 1, 1);
    if (!after.empty() && after != "\n" && separators.find(after) == not_found) continue;
    if (close >= short_cell && has_row_of_numbers(text.substr(at, close))) continue;
    at += close;
    if (at > end) end = std::min(text.find('\n', at), text.size());
  }
  return end;
}

Cells split_cells(std::string_view rest, char delimiter) {
  const std::string_view ends = delimiter == ' ' ? " \t" : std::string_view(&delimiter, 1);
  Cells cells;
  while (true) {
    rest.remove_prefix(std::min(rest.find_first_not_of(delimiter == '\t' ? " " : " \t"), rest.size()));
    std::string cell;
    if (const auto close = rest.starts_with('"') ? closing_quote(rest) : not_found; close != not_found) {
      cell = replaced(trimmed(rest.substr(1, close - 1)), "\"\"", "\"");
      rest.remove_prefix(close + 1);
    }
    const auto end = rest.find_first_of(ends);
    cell += trimmed(rest.substr(0, end));
    cells.push_back(std::move(cell));
    if (end == not_found) break;
    rest.remove_prefix(end + 1);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool all_digits(std::string_view text) { return std::all_of(text.begin(), text.end(), is_digit); }

/// Digits in threes with one kind of mark between them, as in 1,234,567.
bool is_grouped(std::string_view whole) {
  const auto first = whole.find_first_not_of("0123456789");
  if (first == 0 || first > 3 || whole[0] == '0' || (whole.size() - first) % 4 != 0) return false;
  for (auto at = first; at < whole.size(); at += 4)
    if (whole[at] != whole[first] || !all_digits(whole.substr(at + 1, 3))) return false;
  return true;
}

/// The digits in the form that from_chars takes; empty if they are not a number.
std::string plain_digits(std::string_view digits, CellNumber& number) {
  auto mark = digits.find_last_of(".,");
  if (mark != not_found) {
    number.decimal_mark = digits[mark];
    if (digits.find(digits[mark]) != mark) {  // a mark that is repeated groups thousands
      number.decimal_mark = digits[mark] == '.' ? ',' : '.';
      mark = not_found;
    }
  }
  const auto whole = digits.substr(0, mark);
  const auto fraction = mark == not_found ? "" : digits.substr(mark + 1);
  if (!all_digits(fraction) || digits.ends_with(',') || (!all_digits(whole) && !is_grouped(whole))) return "";
  number.is_ambiguous = mark != not_found && is_grouped(digits);
  std::string plain(whole);
  std::erase_if(plain, [](char c) { return !is_digit(c); });
  return plain.append(".").append(fraction);
}

std::optional<CellNumber> clock_time(std::string_view cell) {
  const auto parts = split(cell, ':');
  if (parts.size() != 3) return std::nullopt;
  double seconds = 0;
  for (const auto& part : parts) {
    const auto number = number_in(part);
    if (!number || !number->unit.empty() || !is_digit(part[0])) return std::nullopt;
    seconds = 60 * seconds + number->value;
  }
  return CellNumber{.value = seconds, .unit = "s"};
}

/// The length of the exponent that `text` starts with, such as e-3 or Fortran's D+02.
std::size_t exponent_length(std::string_view text) {
  if (text.find_first_of("eEdD") != 0) return 0;
  const std::size_t start = text.find_first_of("+-") == 1 ? 2 : 1;
  const auto end = std::min(text.find_first_not_of("0123456789", start), text.size());
  return end > start ? end : 0;
}

}  // namespace

std::optional<TextRow> Records::next() {
  while (!rest_.empty()) {
    const TextRow record{rest_.substr(0, record_length(rest_.substr(0, max_line_bytes + 1))), line_};
    if (record.text.size() > max_line_bytes)
      throw InputError(
          fmt::format("{}:{}: the line is longer than the limit of {} bytes", name_, line_, max_line_bytes));
    line_ += 1 + static_cast<int>(std::count(record.text.begin(), record.text.end(), '\n'));
    rest_.remove_prefix(std::min(record.text.size() + 1, rest_.size()));
    if (record.text.find_first_not_of(",;|\t \"") != not_found) return record;
  }
  return std::nullopt;
}

Cells cells_of(std::string_view record, char delimiter) {
  // A spreadsheet that opened a file as one column saves each whole line in quotes.
  const auto close = record.starts_with('"') ? closing_quote(record) : not_found;
  if (close != not_found && record.find_first_not_of(separators, close + 1) == not_found)
    return split_cells(replaced(record.substr(1, close - 1), "\"\"", "\""), delimiter);
  return split_cells(record, delimiter);
}

bool is_comment(std::string_view record) {
  record = trimmed(record);
  if (record.starts_with('"')) record.remove_prefix(1);
  for (const auto* failed_formula : {"#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?"})
    if (record.starts_with(failed_formula)) return false;
  const bool is_rule = record.find_first_not_of("-=_*+:,;|\t \"") == not_found &&
                       (record.find("--") != not_found || record.find("==") != not_found);
  return is_rule || record.starts_with('#') || record.starts_with('%') || record.starts_with("//");
}

std::optional<CellNumber> number_in(std::string_view cell) {
  if (cell.find(':') != not_found) return clock_time(cell);
  if (cell.starts_with('\'')) cell.remove_prefix(1);  // a spreadsheet's mark of a number kept as text
  const bool is_negative = cell.starts_with('-');
  if (is_negative || cell.starts_with('+')) cell.remove_prefix(1);
  if (cell.starts_with(' ')) cell.remove_prefix(1);
  const auto digits = trimmed(cell.substr(0, cell.find_first_not_of("0123456789.,' ")));
  if (digits.empty() || cell.starts_with(' ')) return std::nullopt;
  CellNumber number;
  auto plain = plain_digits(digits, number);
  cell.remove_prefix(digits.size());
  if (const auto length = exponent_length(cell); length > 0) {
    plain.append("e").append(cell.substr(1, length - 1));
    cell.remove_prefix(length);
    number.is_ambiguous = false;
  }
  if (std::from_chars(plain.data(), plain.data() + plain.size(), number.value).ec != std::errc())
    return std::nullopt;
  if (is_negative) number.value = -number.value;
  number.unit = trimmed(cell);
  if (number.unit.empty()) return number;
  const bool may_be_unit = is_letter(number.unit[0]) || number.unit[0] == '%' ||
                           number.unit.starts_with("°") || number.unit.starts_with("µ");
  if (!may_be_unit || number.unit.size() > 8 || number.unit.find_first_of(separators) != not_found)
    return std::nullopt;
  return number;
}

void DecimalMarks::note(const CellNumber& number, std::vector<double>& values, std::string_view cell,
                        int line) {
  if (number.decimal_mark == 0) return;
  auto& mark = marks_[number.decimal_mark == ',' ? 1 : 0];
  if (!number.is_ambiguous) {
    mark.is_decimal = true;
    return;
  }
  if (mark.doubtful.empty()) mark.first = fmt::format("{}: '{}'", line, excerpt(cell));
  mark.doubtful.emplace_back(&values, values.size());
}

void DecimalMarks::drop_row(std::size_t row) {
  for (auto& mark : marks_)
    while (!mark.doubtful.empty() && mark.doubtful.back().second == row) mark.doubtful.pop_back();
}

void DecimalMarks::settle(const std::string& name, char delimiter, std::vector<std::string>& warnings) {
  // Only where semicolons separate the cells is a lone point likely to group thousands.
  if (delimiter != ';' && !marks_[1].is_decimal && !marks_[0].doubtful.empty()) marks_[0].is_decimal = true;
  for (const int which : {0, 1}) {
    const auto& mark = marks_[which];
    const bool other_is_decimal = marks_[1 - which].is_decimal;
    if (mark.doubtful.empty() || (mark.is_decimal && !other_is_decimal)) continue;
    const auto* word = which == 0 ? "point" : "comma";
    if (mark.is_decimal == other_is_decimal)
      throw InputError(
          fmt::format("{}:{} is ambiguous: its {} may be a decimal mark or group thousands, and the "
                      "rest of the file does not settle which; write it ungrouped, or with a fourth decimal",
                      name, mark.first, word));
    warnings.push_back(
        fmt::format("{}:{}: its {} is taken to group thousands, as other cells have another decimal mark",
                    name, mark.first, word));
    for (const auto& [values, row] : mark.doubtful) (*values)[row] = std::round(1000 * (*values)[row]);
  }
}

}  // namespace smaphase
