#include "smaphase/io/text.hpp"

#include <fmt/format.h>
#include <iconv.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <fstream>

#include "smaphase/core/errors.hpp"

namespace smaphase {
namespace {

using namespace std::string_view_literals;

/// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  text.reserve(bytes.size());
  std::vector<char> buffer(1 << 16);
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  bool valid = true;
  while (valid && in_left > 0) {
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    valid = iconv(converter, &in, &in_left, &out, &out_left) == 0 || errno == E2BIG;
    text.append(buffer.data(), out);
  }
  iconv_close(converter);
  if (!valid) return std::nullopt;
  return text;
}

/// By its byte-order mark, or by the zero half of its ASCII characters. Null for an 8-bit encoding.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  const auto start = bytes.substr(0, 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < start.size(); ++at) zeros[at % 2] += start[at] == 0 ? 1 : 0;
  if (zeros[1] > start.size() / 4 && zeros[0] == 0) return "UTF-16LE";
  if (zeros[0] > start.size() / 4 && zeros[1] == 0) return "UTF-16BE";
  return nullptr;
}

/// Replaces, in place, what editors and spreadsheets put where a plain character is meant.
void make_plain(std::string& text) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 11> substitutes{{
      {"\r\r\n", "\n"},
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\f", ""},
      {"\x1a", ""},    // the end-of-file mark of DOS
      {"\ufeff", ""},  // a byte-order mark, also where files were joined
      {"\u200b", ""},  // zero-width space
      {"\u00a0", " "},
      {"\u202f", " "},
      {"\u2009", " "},
      {"\u2212", "-"},
  }};
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    const auto* found = substitutes.end();
    if (static_cast<signed char>(rest[0]) < ' ' && rest[0] != '\n' && rest[0] != '\t')
      found =
          std::find_if(substitutes.begin(), found, [&](auto pair) { return rest.starts_with(pair.first); });
    if (found == substitutes.end()) {
      text[kept++] = text[at++];
      continue;
    }
    for (const char c : found->second) text[kept++] = c;
    at += found->first.size();
  }
  text.resize(kept);
}

}  // namespace

std::optional<std::string> why_unreadable(const std::string& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (status.type() == std::filesystem::file_type::not_found) return "no such file";
  if (error) return error.message();
  if (is_directory(status)) return "it is a folder, not a file";
  if (!is_regular_file(status)) return "it is not a regular file";
  if (access(path.c_str(), R_OK) != 0) return "no permission to read it";
  return std::nullopt;
}

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto too_large = [&] {
    return InputError(fmt::format("{}: the file is larger than the limit of {} MiB", path, limit >> 20));
  };
  std::string bytes;
  std::error_code error;
  if (!std::filesystem::is_fifo(path, error)) {
    if (const auto reason = why_unreadable(path)) throw InputError(path + ": " + *reason);
    const auto size = std::filesystem::file_size(path, error);
    if (size > limit) throw too_large();
    bytes.reserve(size);
  }
  std::ifstream file(path, std::ios::binary);
  std::vector<char> buffer(1 << 16);
  while (file.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
    bytes.append(buffer.data(), file.gcount());
    if (bytes.size() > limit) throw too_large();
  }
  if (!file.eof()) throw InputError(path + ": the file could not be read");
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& name) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xd0\xcf\x11\xe0"))
    throw InputError(name + ": this is a workbook or an archive; save it as CSV or plain text");
  if (bytes.starts_with("{\\rtf")) throw InputError(name + ": this is rich text; save it as plain text");
  if (const char* encoding = wide_encoding(bytes)) {
    auto text = to_utf8(bytes, encoding);
    if (!text) throw InputError(fmt::format("{}: the {} text is damaged or cut short", name, encoding));
    bytes = std::move(*text);
  } else if (std::any_of(bytes.begin(), bytes.end(), [](signed char c) { return c < 0; })) {
    for (const char* guess : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
      auto text = to_utf8(bytes, guess);
      if (!text) continue;
      bytes = std::move(*text);
      break;
    }
  }
  if (const auto zero = bytes.find('\0'); zero != std::string::npos)
    throw InputError(fmt::format("{}:{}: a zero byte; this is not a text file, or it is damaged", name,
                                 std::count(bytes.data(), bytes.data() + zero, '\n') + 1));
  make_plain(bytes);
  return bytes;
}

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

}  // namespace smaphase
