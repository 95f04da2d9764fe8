#include "smaphase/io/text_file.hpp"

#include <fmt/format.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/unistr.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <span>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

/// The Unicode encoding that ICU detects, or else Windows-1252. ICU tells 8-bit code pages apart by language,
/// which a table of numbers lacks, so its guesses among those are ignored.
std::string encoding_of(std::string_view bytes) {
  constexpr int least_confidence = 50;
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
  ucsdet_setText(detector.getAlias(), bytes.data(), static_cast<int>(bytes.size()), &status);
  int count = 0;
  const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, &status);
  for (const UCharsetMatch* match : std::span(matches, count))
    if (const std::string_view name = ucsdet_getName(match, &status);
        name.starts_with("UTF") && ucsdet_getConfidence(match, &status) >= least_confidence)
      return std::string(name);
  return "windows-1252";
}

std::string to_utf8(std::string_view bytes, const std::string& name) {
  const std::string encoding = encoding_of(bytes);
  UErrorCode status = U_ZERO_ERROR;
  const icu::LocalUConverterPointer converter(ucnv_open(encoding.c_str(), &status));
  ucnv_setToUCallBack(converter.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &status);
  std::string text;
  icu::UnicodeString(bytes.data(), static_cast<int>(bytes.size()), converter.getAlias(), status)
      .toUTF8String(text);
  if (U_FAILURE(status))
    throw InputError(fmt::format("{}: the {} text is damaged or cut short", name, encoding));
  return text;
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
  bytes = to_utf8(bytes, name);

  if (const auto zero = bytes.find('\0'); zero != std::string::npos)
    throw InputError(fmt::format("{}:{}: a zero byte; this is not a text file, or it is damaged", name,
                                 std::count(bytes.data(), bytes.data() + zero, '\n') + 1));
  make_plain(bytes);
  return bytes;
}

}  // namespace smaphase
