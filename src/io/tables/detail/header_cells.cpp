#include "smaphase/io/tables/detail/header_cells.hpp"

#include <fmt/format.h>

#include "smaphase/io/tables/table_heading.hpp"
#include "smaphase/io/text.hpp"

namespace smaphase::detail {
namespace {

constexpr auto none = std::string_view::npos;

/// Joins the words of "Time (s) Axial stress MPa" into two headings.
Cells headings_from_words(const Cells& words) {
  Cells titles;
  for (const auto& word : words) {
    bool continues = false;
    if (!titles.empty()) {
      const auto& last = titles.back();
      const auto before = read_heading(last);
      const auto joined = read_heading(fmt::format("{} {}", last, word));
      const auto open = last.find_last_of("([{");
      continues = word.find_first_of("([{/") == 0 ||
                  (open != none && last.find_first_of(")]}", open) == none) || is_qualifier(last) ||
                  (before && before->unit.empty() && joined && joined->rank > 0 &&
                   (!joined->unit.empty() || !read_heading(word) || joined->quantity == Quantity::ambient));
    }
    if (continues)
      titles.back() += " " + word;
    else
      titles.push_back(word);
  }
  return titles;
}

}  // namespace

Cells header_cells(std::string_view text, char delimiter, std::size_t count) {
  if (text.starts_with('#') || text.starts_with("% ") || text.starts_with("//"))
    text.remove_prefix(std::min(text.find_first_not_of("#%/ "), text.size()));
  auto plain = cells_of(text, delimiter);
  if (delimiter != ' ' && plain.size() > 1) return plain;
  auto wide = split(replaced(replaced(text, "\t", "  "), "  ", "\n"), '\n');
  std::erase(wide, "");
  const auto words = cells_of(text, ' ');
  for (const auto& cells :
       {cells_of(text, ';'), cells_of(text, ','), wide, headings_from_words(words), words})
    if (cells.size() == count) return cells;
  return delimiter == ' ' ? headings_from_words(words) : plain;
}

}  // namespace smaphase::detail
