#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace smaphase {

/// Why `path` is not a regular file that can be read; nothing if it is.
std::optional<std::string> why_unreadable(const std::string& path);

/// The contents of a file or a pipe. Throws InputError, before reading a file that is over the limit.
std::string read_bytes(const std::string& path, std::size_t limit);

/// UTF-8 with "\n" line ends, plain spaces and plain minus signs, from UTF-8, UTF-16, UTF-32 or
/// Windows-1252. Throws InputError for what is not text; `name` is for that message.
std::string decode_text(std::string bytes, const std::string& name);

/// UTF-8 with the full-width digits, letters and brackets of East Asian keyboards as ASCII.
std::string with_narrow_characters(std::string text);

std::string_view trimmed(std::string_view text);
/// Of the ASCII letters.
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

}  // namespace smaphase
