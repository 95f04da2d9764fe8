#include "smaphase/io/cad/dxf_records.hpp"

#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {

bool DxfRecord::has(int code) const {
  return std::ranges::find(groups, code, &DxfGroup::code) != groups.end();
}

std::string_view DxfRecord::text(int code) const {
  const auto group = std::ranges::find(groups, code, &DxfGroup::code);
  return group == groups.end() ? "" : group->value;
}

double DxfRecord::number(const DxfGroup& group) const {
  if (const auto value = coordinate_from(group.value)) return *value;
  throw InputError(
      fmt::format("{}:{}: expected a number, but found '{}'", *file, group.line, excerpt(group.value)));
}

double DxfRecord::number(int code) const {
  const auto group = std::ranges::find(groups, code, &DxfGroup::code);
  if (group == groups.end()) refuse(fmt::format("lacks its group {}", code));
  return number(*group);
}

bool DxfRecord::has_flag(unsigned flag) const {
  return (static_cast<std::uint64_t>(std::abs(number_or(70, 0))) & flag) != 0;
}

std::vector<double> DxfRecord::numbers(int code) const {
  std::vector<double> values;
  for (const DxfGroup& group : groups)
    if (group.code == code) values.push_back(number(group));
  return values;
}

std::vector<Point> DxfRecord::points(int code) const {
  const auto xs = numbers(code);
  const auto ys = numbers(code + 10);
  if (xs.size() != ys.size()) refuse("has a point without x or y");
  std::vector<Point> all(xs.size());
  for (std::size_t at = 0; at < all.size(); ++at) all[at] = {xs[at], ys[at]};
  return all;
}

void DxfRecord::refuse(std::string_view reason) const {
  throw InputError(fmt::format("{}:{}: this {} {}", *file, line(), excerpt(kind()), reason));
}

std::vector<DxfGroup> dxf_groups(std::string_view text, const std::string& file) {
  if (text.size() > max_drawing_bytes)
    throw InputError(
        fmt::format("{}: the drawing is larger than the limit of {} MiB", file, max_drawing_bytes >> 20U));
  int line = 0;
  const auto next_line = [&] {
    const auto whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(whole.size() + 1, text.size()));
    ++line;
    return trimmed(whole);
  };
  std::vector<DxfGroup> groups;
  bool is_in_section = false;
  while (!text.empty()) {
    const auto digits = next_line();
    if (digits.empty()) continue;
    const auto number = number_from<int>(digits);
    if (!number)
      throw InputError(
          fmt::format("{}:{}: expected a group code, but found '{}'", file, line, excerpt(digits)));
    const int code = *number;
    const auto value = next_line();
    if (code == 0 && value == "EOF") break;
    if (code == 0 && (value == "SECTION" || value == "ENDSEC")) is_in_section = value == "SECTION";
    if (code == 0 || (code != 999 && !groups.empty())) groups.push_back({code, line, value});
  }
  if (is_in_section)
    throw InputError(fmt::format("{}:{}: the file is cut short, within a section", file, line));
  return groups;
}

std::vector<DxfRecord> dxf_records(const std::vector<DxfGroup>& groups, const std::string& file) {
  std::vector<DxfRecord> records;
  for (auto first = groups.begin(), last = first; first != groups.end(); first = last) {
    last = std::ranges::find(first + 1, groups.end(), 0, &DxfGroup::code);
    records.push_back({{first, last}, &file});
  }
  return records;
}

}  // namespace smaphase
