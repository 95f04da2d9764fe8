#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <cstdint>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

constexpr std::size_t header_bytes = 84;
constexpr std::size_t triangle_bytes = 50;
constexpr std::size_t longest_name = 4096;

std::uint32_t word_at(std::string_view bytes, std::size_t at) {
  std::uint32_t word = 0;
  for (int byte = 3; byte >= 0; --byte) word = word << 8U | static_cast<unsigned char>(bytes[at + byte]);
  return word;
}

/// Widens a float through its shortest decimal, so that a face drawn at 0.1 lies at the double 0.1.
std::optional<double> coordinate_at(std::string_view bytes, std::size_t at) {
  std::array<char, 32> text{};
  const char* end = std::to_chars(text.begin(), text.end(), std::bit_cast<float>(word_at(bytes, at))).ptr;
  return coordinate_from({text.cbegin(), end});
}

void check_count(std::size_t triangles, const std::string& name) {
  if (triangles == 0) throw InputError(name + ": it has no triangles");
  if (triangles > max_triangles)
    throw InputError(fmt::format("{}: it has more than the limit of {} triangles; export it more coarsely",
                                 name, max_triangles));
}

class Words {
 public:
  Words(std::string_view text, const std::string& name) : rest_(text), name_(name) {}

  /// In lower case; empty at the end.
  std::string next() {
    for (; !rest_.empty() && is_blank(rest_[0]); rest_.remove_prefix(1)) line_ += rest_[0] == '\n' ? 1 : 0;
    const auto word = rest_.substr(0, std::ranges::find_if(rest_, is_blank) - rest_.begin());
    rest_.remove_prefix(word.size());
    return lower_case(word);
  }
  /// A solid's name ends with its line, or at the first facet of a file that has only one line.
  void skip_name() {
    const auto line = rest_.substr(0, rest_.substr(0, longest_name).find('\n')).substr(0, longest_name);
    rest_.remove_prefix(std::min(line.size(), line.find("facet normal")));
  }
  void expect(std::string_view wanted) {
    if (const auto word = next(); word != wanted) refuse(wanted, word);
  }
  double number() {
    const auto word = next();
    const auto value = coordinate_from(word);
    if (!value) refuse("a coordinate", word);
    return *value;
  }
  [[noreturn]] void refuse(std::string_view wanted, const std::string& found) const {
    throw InputError(fmt::format("{}:{}: expected {}, but {}", name_, line_, wanted,
                                 found.empty() ? "the file is cut short" : "found '" + excerpt(found) + "'"));
  }

 private:
  std::string_view rest_;
  const std::string& name_;
  long line_ = 1;
};

Triangle read_facet(Words& words) {
  // The normal may be missing or not a number; the order of the corners says the same.
  auto word = words.next();
  if (word == "normal")
    for (int skipped = 0; skipped < 4 && word != "outer"; ++skipped) word = words.next();
  if (word != "outer") words.refuse("outer loop", word);
  words.expect("loop");
  Triangle triangle{};
  for (Vector3& corner : triangle) {
    words.expect("vertex");
    for (double& coordinate : corner) coordinate = words.number();
  }
  words.expect("endloop");
  words.expect("endfacet");
  return triangle;
}

}  // namespace

bool is_binary_stl(std::string_view bytes, bool is_whole) {
  if (bytes.size() < header_bytes) return false;
  if (is_whole) return bytes.size() == header_bytes + triangle_bytes * word_at(bytes, header_bytes - 4);
  // A binary file has a zero in the count's top byte. UTF-16 text has zeros too, but in every other byte.
  const auto is_wide = [&](std::size_t first) {
    int zeros = 0;
    for (std::size_t at = first; at < header_bytes; at += 2) zeros += bytes[at] == 0 ? 1 : 0;
    return zeros > 38 && bytes[5 - first] != 0;
  };
  return bytes.substr(header_bytes - 4, triangle_bytes + 4).find('\0') != std::string_view::npos &&
         !is_wide(0) && !is_wide(1);
}

bool is_text_stl(std::string_view text) {
  const auto start = lower_case(trimmed(text).substr(0, 5));
  return start == "solid" || start == "facet";
}

Surface read_binary_stl(std::string_view bytes, const std::string& name) {
  const std::size_t held = (bytes.size() - header_bytes) / triangle_bytes;
  const std::size_t stated = word_at(bytes, header_bytes - 4);
  // Writers that stream leave the count at 0.
  const bool is_uncounted = stated == 0 && (bytes.size() - header_bytes) % triangle_bytes == 0;
  if (stated != held && !is_uncounted)
    throw InputError(
        fmt::format("{}: as a binary STL it states {} triangles but holds {}; it is cut short, damaged or in "
                    "another format",
                    name, stated, held));
  check_count(held, name);
  Surface triangles(held);
  for (std::size_t which = 0; which < held; ++which)
    for (std::size_t entry = 0; entry < 9; ++entry) {
      const auto value = coordinate_at(bytes, header_bytes + which * triangle_bytes + 4 * (3 + entry));
      if (!value)
        throw InputError(
            fmt::format("{}: triangle {} has a coordinate that is huge or not a number", name, which + 1));
      triangles[which][entry / 3][entry % 3] = *value;
    }
  return triangles;
}

Surface read_text_stl(std::string_view text, const std::string& name) {
  Words words(text, name);
  Surface triangles;
  for (auto word = words.next(); !word.empty() && triangles.size() <= max_triangles; word = words.next()) {
    if (word == "facet")
      triangles.push_back(read_facet(words));
    else if (word.starts_with("solid") || word.starts_with("endsolid") || is_among(word, "end color"))
      words.skip_name();
    else
      words.refuse("facet or endsolid", word);
  }
  check_count(triangles.size(), name);
  return triangles;
}

}  // namespace smaphase
