#include "smaphase/io/tables/titles.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/core/text.hpp"

namespace smaphase {

std::pair<std::string, std::string> name_and_unit(std::string_view title) {
  const auto cut = [&](std::size_t end, std::string_view unit) {
    const auto name = title.substr(0, end);
    return std::pair(std::string(name.substr(0, name.find_last_not_of(unit_joints) + 1)),
                     std::string(trimmed(unit)));
  };
  if (const auto open = title.find_last_of("([{"); open != not_found) {
    // A unit such as W/(m2 K) has brackets of its own.
    const auto outer = title.substr(0, open).find_last_of("([{)]}");
    if (const auto close = title.find_last_of(")]}"); outer != not_found && close != not_found &&
                                                      close > open &&
                                                      title.find_first_of("([{", outer) == outer)
      return cut(outer, title.substr(outer + 1, close - outer - 1));
    const auto inside = title.substr(open + 1);
    return cut(open, inside.substr(0, inside.find_first_of(")]}")));
  }
  constexpr std::size_t longest_unit = 12;
  for (auto at = title.size() - std::min(title.size(), longest_unit); at < title.size(); ++at) {
    const std::string rest(title.substr(at));
    const bool follows_joint = at > 0 && unit_joints.find(title[at - 1]) != not_found;
    if ((!follows_joint && !rest.starts_with('%') && !rest.starts_with("°")) || is_digit(rest[0])) continue;
    if (is_unit(rest)) return cut(at, rest);
  }
  return {std::string(title), ""};
}

std::string entry_for(std::string_view quantity, const std::string& title) {
  const auto entry = fmt::format("{}={}", quantity, excerpt(name_and_unit(title).first));
  const bool is_plain =
      std::ranges::all_of(entry, [](char c) { return is_letter(c) || is_digit(c) || c == '=' || c == '_'; });
  return is_plain ? entry : '"' + entry + '"';
}

std::string unit_in(const std::string& cell) {
  return cell.find_first_of("([{") == 0 ? name_and_unit(cell).second : cell;
}

}  // namespace smaphase
