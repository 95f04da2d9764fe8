#include "smaphase/core/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace smaphase {

std::string with_narrow_characters(std::string text) {
  std::size_t kept = std::min(text.find('\xef'), text.size());
  for (std::size_t at = kept; at < text.size(); ++at) {
    const auto character = std::string_view(text).substr(at, 3);
    if (character < "\uff01" || character > "\uff5e") {
      text[kept++] = text[at];
      continue;
    }
    text[kept++] = static_cast<char>(' ' + 64 * (character[1] & 1) + (character[2] & 0x3f));
    at += 2;
  }
  text.resize(kept);
  return text;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower)
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  return lower;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (auto at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  while (true) {
    const auto end = text.find(separator);
    pieces.emplace_back(trimmed(text.substr(0, end)));
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

bool is_among(std::string_view word, std::string_view list) {
  while (!list.empty()) {
    const auto entry = list.substr(0, list.find(' '));
    if (entry == word) return true;
    list.remove_prefix(std::min(entry.size() + 1, list.size()));
  }
  return false;
}

std::string excerpt(std::string_view text, std::size_t limit) {
  std::size_t length = std::min(text.size(), limit);
  while (length > 0 && length < text.size() && is_continuation(text[length])) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(shown.begin(), shown.end(), is_control, ' ');
  return length < text.size() ? shown + "..." : shown;
}

std::vector<std::string> filled_pieces(std::string_view text, char separator) {
  auto pieces = split(text, separator);
  std::erase(pieces, "");
  return pieces;
}

std::string first_few(std::vector<std::string> items, std::size_t most) {
  if (items.size() <= most) return fmt::format("{}", fmt::join(items, ", "));
  const std::size_t more = items.size() - most;
  items.resize(most);
  return fmt::format("{} and {} more", fmt::join(items, ", "), more);
}

std::string listed(const std::vector<std::string>& titles, std::size_t most) {
  std::vector<std::string> quoted;
  for (const auto& title : titles)
    if (!title.empty()) quoted.push_back(fmt::format("'{}'", excerpt(title)));
  return first_few(std::move(quoted), most);
}

std::string counted(std::size_t count, std::string_view one, std::string_view many) {
  if (count == 1) return fmt::format("1 {}", one);
  return many.empty() ? fmt::format("{} {}s", count, one) : fmt::format("{} {}", count, many);
}

}  // namespace smaphase
