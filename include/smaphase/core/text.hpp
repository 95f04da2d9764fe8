#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace smaphase {

/// What a search in a text gives if it finds nothing.
inline constexpr auto not_found = std::string_view::npos;

/// Replaces the full-width digits, letters and brackets of East Asian keyboards by ASCII, in UTF-8 text.
std::string with_narrow_characters(std::string text);

std::string_view trimmed(std::string_view text);
/// Changes only ASCII letters.
std::string lower_case(std::string_view text);
std::string replaced(std::string_view text, std::string_view from, std::string_view to);
/// The trimmed pieces between separators, empty ones included.
std::vector<std::string> split(std::string_view text, char separator);
/// Whether `word` is in a list of words with single spaces between them.
bool is_among(std::string_view word, std::string_view list);
/// A user's text made fit for a message: short, and free of control characters.
std::string excerpt(std::string_view text, std::size_t limit = 60);

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\n'; }
constexpr bool is_control(char c) { return (c >= 0 && c < ' ') || c == '\x7f'; }
/// A byte after the first of a UTF-8 character.
constexpr bool is_continuation(char c) { return (static_cast<unsigned char>(c) & 0xc0U) == 0x80; }

/// Parses a number; nullopt unless it takes up the whole text.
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
/// As first_few(), but quotes each title and skips empty ones.
std::string listed(const std::vector<std::string>& titles, std::size_t most = 12);
/// "1 hole", "2 holes".
std::string counted(std::size_t count, std::string_view one, std::string_view many = "");

}  // namespace smaphase
