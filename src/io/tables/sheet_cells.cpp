#include "smaphase/io/tables/sheet_cells.hpp"

#include <fmt/format.h>

#include <charconv>
#include <chrono>
#include <cmath>

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"

namespace smaphase {
namespace {

constexpr double seconds_per_day = 86400;

/// Takes a number and the character after it from the front of `text`; 0 stands for the end.
std::optional<std::pair<double, char>> take_number(std::string_view& text) {
  double value = 0;
  const auto [end, error] =
      std::from_chars(text.data(), text.data() + text.size(), value, std::chars_format::fixed);
  if (error != std::errc() || !(value >= 0 && value < 1e9)) return std::nullopt;
  text.remove_prefix(end - text.data());
  const char after = text.empty() ? '\0' : text.front();
  text.remove_prefix(text.empty() ? 0 : 1);
  return std::pair(value, after);
}

std::optional<double> days_in_duration(std::string_view text) {
  double seconds = 0;
  while (!text.empty()) {
    if (text.starts_with('T')) text.remove_prefix(1);
    const auto part = take_number(text);
    if (!part) return std::nullopt;
    const auto [count, unit] = *part;
    seconds += count * (unit == 'D' ? seconds_per_day : unit == 'H' ? 3600 : unit == 'M' ? 60 : 1);
  }
  return seconds / seconds_per_day;
}

std::optional<double> days_in_date(std::string_view text) {
  using namespace std::chrono;
  const auto y = take_number(text);
  const auto m = take_number(text);
  const auto d = take_number(text);
  if (!y || !m || !d || y->first > 9999) return std::nullopt;
  const auto date =
      year(static_cast<int>(y->first)) / static_cast<int>(m->first) / static_cast<int>(d->first);
  if (!date.ok()) return std::nullopt;
  return (sys_days(date) - sys_days(year(1899) / 12 / 30)).count();
}

}  // namespace

NumberFormat built_in_format(int id) {
  if (id == 9 || id == 10) return NumberFormat::fraction;
  // 27 to 36 and 50 to 58 are the dates and times of East Asia.
  const bool is_time =
      (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);
  return is_time ? NumberFormat::days : NumberFormat::plain;
}

NumberFormat format_of(std::string_view code) {
  const auto lower = replaced(lower_case(code), "general", "");
  const auto shown = replaced(replaced(lower, "\"", ""), "\\", "");
  if (shown.find("°c") != not_found || shown.find("℃") != not_found) return NumberFormat::celsius;
  if (shown.find("°f") != not_found) return NumberFormat::fahrenheit;
  auto format = NumberFormat::plain;
  for (std::size_t at = 0; at < lower.size() && lower[at] != ';'; ++at) {
    const char c = lower[at];
    if (c == '%') return NumberFormat::fraction;
    if (std::string_view("ymdhs").find(c) != not_found) return NumberFormat::days;
    std::size_t end = at;
    if (c == '\\' || c == '_' || c == '*') end = at + 1;
    if (c == '"' || c == '[') end = std::min(lower.find(c == '"' ? '"' : ']', at + 1), lower.size());
    const auto skipped = std::string_view(lower).substr(at, end + 1 - at);
    if (is_among(skipped, "[h] [hh] [m] [mm] [s] [ss]")) return NumberFormat::days;
    if ((c == '"' || c == '\\') && skipped.find('%') != not_found) format = NumberFormat::per_cent;
    at = end;
  }
  return format;
}

std::string number_cell(double value, NumberFormat format) {
  if (format == NumberFormat::plain) return fmt::format("{:.15g}", value);
  if (format == NumberFormat::celsius) return fmt::format("{:.15g}°C", value);
  if (format == NumberFormat::fahrenheit) return fmt::format("{:.15g}°F", value);
  if (format != NumberFormat::days)
    return fmt::format("{:.15g}%", format == NumberFormat::fraction ? 100 * value : value);
  // A count of days is inexact: by microseconds, if it is a date.
  const double ticks_per_second = std::abs(value) < 100 ? 1e6 : 1e3;
  return fmt::format("{:.15g}s", std::round(value * seconds_per_day * ticks_per_second) / ticks_per_second);
}

std::string text_cell(std::string_view text) {
  constexpr std::size_t longest = 200;
  std::string line(text);
  for (const auto* escape : {"_x000D_", "_x000A_", "_x0009_"}) line = replaced(line, escape, " ");
  line = trimmed(excerpt(trimmed(line), longest));
  if (line.find('"') != not_found) return '"' + replaced(line, "\"", "\"\"") + '"';
  return !line.starts_with(text_mark) && number_in(line) ? text_mark + line : line;
}

std::optional<double> days_in(std::string_view iso_time) {
  if (iso_time.starts_with('P')) return days_in_duration(iso_time.substr(1));
  if (iso_time.ends_with('Z')) iso_time.remove_suffix(1);
  if (iso_time.find(':') == not_found) return days_in_date(iso_time);
  const auto mark = iso_time.find('T');
  const auto date = mark == not_found || mark == 0 ? 0.0 : days_in_date(iso_time.substr(0, mark));
  const auto clock = number_in(iso_time.substr(mark + 1));
  if (!date || !clock) return std::nullopt;
  return *date + clock->value / seconds_per_day;
}

}  // namespace smaphase
