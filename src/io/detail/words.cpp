#include "smaphase/io/detail/words.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/io/text.hpp"

namespace smaphase::detail {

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

}  // namespace smaphase::detail
