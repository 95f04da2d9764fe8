#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Small pieces of reading and of wording that the readers of files share.
namespace smaphase::detail {

/// Nothing unless all of the text is one number.
template <class Number>
std::optional<Number> number_from(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// As split(), without the empty pieces.
std::vector<std::string> filled_pieces(std::string_view text, char separator);

/// Such as "a, b and 3 more".
std::string first_few(std::vector<std::string> items, std::size_t most);
/// The same of the titles that are not empty, in quotes.
std::string listed(const std::vector<std::string>& titles, std::size_t most = 12);
/// "1 hole", "2 holes".
std::string counted(std::size_t count, std::string_view one, std::string_view many = "");

}  // namespace smaphase::detail
