#include "smaphase/io/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

constexpr auto none = std::string_view::npos;
using Sample = std::vector<TextRow>;

Sample sample_of(std::string_view text, const std::string& name) {
  Sample sample;
  std::size_t bytes = 0;
  Records records(text, name);
  for (auto record = records.next(); record && sample.size() < 2000 && bytes < 1 << 20;
       record = records.next()) {
    bytes += record->text.size();
    sample.push_back(*record);
  }
  return sample;
}

std::size_t count_numbers(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), [](auto& cell) { return number_in(cell).has_value(); });
}

bool is_numeric(const TextRow& record, char delimiter) {
  if (is_comment(record.text)) return false;
  const auto cells = cells_of(record.text, delimiter);
  // Decimal commas cut "0,5 1,5" into 0, "5 1" and 5.
  const auto is_two_halves = [](const std::string& cell) {
    return cell.find_first_not_of("0123456789+-eE \t;|") == none && cell.find_first_of(" \t;|") != none &&
           !cell.starts_with("- ");
  };
  return count_numbers(cells) >= 2 &&
         (delimiter != ',' || std::none_of(cells.begin(), cells.end(), is_two_halves));
}

/// Whether tabs only line the columns up, alone or among spaces.
bool tabs_are_padding(const Sample& sample) {
  std::set<std::size_t> by_tabs;
  std::set<std::size_t> by_blanks;
  for (const auto& record : sample) {
    const auto cells = cells_of(record.text, ' ');
    if (cells.size() < 2 || count_numbers(cells) != cells.size()) continue;
    by_blanks.insert(cells.size());
    by_tabs.insert(cells_of(record.text, '\t').size());
  }
  return by_blanks.size() == 1 && by_tabs.size() > 1;
}

char find_delimiter(const Sample& sample) {
  constexpr std::string_view by_precedence = ";\t|, ";
  std::vector<std::ptrdiff_t> rows;
  for (const char delimiter : by_precedence)
    rows.push_back(
        std::count_if(sample.begin(), sample.end(), [&](auto& one) { return is_numeric(one, delimiter); }));
  const auto most = *std::max_element(rows.begin(), rows.end());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const char delimiter = by_precedence[i];
    if (2 * rows[i] > most) return delimiter == '\t' && tabs_are_padding(sample) ? ' ' : delimiter;
  }
  return ',';
}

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

/// The cells of a header over rows of `count` cells. Hand-made headers often use another delimiter.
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

std::size_t count_quantities(const Cells& titles) {
  std::set<Quantity> found;
  for (const auto& title : titles)
    if (const auto heading = read_heading(title)) found.insert(heading->quantity);
  return found.size();
}

/// A row that names quantities, and the rows of numbers between it and the next such row.
struct Block {
  std::size_t header = 0;
  std::size_t row_cells = 0;
  Cells titles;
  int rows = 0;
};

std::vector<Block> find_blocks(const Sample& sample, char delimiter) {
  std::vector<Block> blocks;
  std::size_t after_numbers = 0;
  for (std::size_t at = 0; at < sample.size(); ++at) {
    if (!is_numeric(sample[at], delimiter)) continue;
    const auto count = cells_of(sample[at].text, delimiter).size();
    for (auto above = at; above-- > after_numbers;) {
      if (!blocks.empty() &&
          (is_comment(sample[above].text) || sample[above].text == sample[blocks.back().header].text))
        continue;
      auto titles = header_cells(sample[above].text, delimiter, count);
      if (count_quantities(titles) < 2) continue;
      blocks.push_back({above, count, std::move(titles)});
      break;
    }
    if (!blocks.empty()) ++blocks.back().rows;
    after_numbers = at + 1;
  }
  return blocks;
}

std::optional<TableLayout> layout_from_header(const Sample& sample, char delimiter, const std::string& name) {
  constexpr int longest_summary = 20;  // some machines put a short table of results first
  const auto blocks = find_blocks(sample, delimiter);
  if (blocks.empty()) return std::nullopt;
  const Block* block = blocks.data();
  for (const auto& later : blocks)
    if (block->rows <= longest_summary && later.rows > block->rows) block = &later;

  const auto& header = sample[block->header];
  TableLayout layout{.delimiter = delimiter,
                     .first_line = header.line + 1,
                     .titles = block->titles,
                     .origin = fmt::format("{}:{}", name, header.line),
                     .header_rows = {header.text}};
  if (block != blocks.data())
    layout.warnings.push_back(fmt::format("{}: read the table that starts here, not the short one at line {}",
                                          layout.origin, sample[blocks.front().header].line));
  const auto& below = sample[block->header + 1];
  Cells units;
  if (!is_numeric(below, delimiter)) units = header_cells(below.text, delimiter, block->row_cells);
  const auto is_value = [](const std::string& cell) { return cell != "1" && number_in(cell); };
  // A comment may give the units, but only as one for each column.
  const bool is_remark =
      is_comment(below.text) &&
      (units.size() != layout.titles.size() || std::none_of(units.begin(), units.end(), [](auto& unit) {
         return is_among(lower_case(unit), "s [s] (s) mpa [mpa] (mpa)");
       }));
  if (is_remark || std::any_of(units.begin(), units.end(), is_value)) units.clear();
  if (!units.empty()) {
    layout.header_rows.push_back(below.text);
    layout.first_line = below.line + 1;
  }
  if (delimiter == ' ' && !units.empty() && units.size() != layout.titles.size())
    throw InputError(fmt::format(
        "{}:{}: {} units under {} headings; with spaces between columns each needs one (- for none)", name,
        below.line, units.size(), layout.titles.size()));
  units.resize(layout.titles.size());
  for (std::size_t i = 0; i < units.size(); ++i)
    layout.headings.push_back(read_heading(layout.titles[i], units[i]));
  return layout;
}

std::vector<std::optional<Heading>> described_headings(const TableRequest& request) {
  std::vector<std::optional<Heading>> headings;
  for (const auto& entry : request.columns) {
    const auto parts = split(entry, ':');
    auto& heading = headings.emplace_back();
    if (is_among(lower_case(entry), "skip - _")) continue;
    heading = read_heading(parts[0], parts.size() > 1 ? parts[1] : "");
    if (!heading || heading->rank == 0 || parts.size() > 2)
      throw InputError(
          fmt::format("{}: '{}' is not QUANTITY:UNIT or skip; the quantities are time, stress, strain, "
                      "temperature, ambient, force, extension, torque and twist",
                      request.columns_option, excerpt(entry)));
  }
  return headings;
}

TableLayout layout_from_description(const Sample& sample, char delimiter, const std::string& name,
                                    const TableRequest& request) {
  TableLayout layout{.delimiter = delimiter,
                     .titles = request.columns,
                     .headings = described_headings(request),
                     .origin = name + ": " + request.columns_option};
  auto first =
      std::find_if(sample.begin(), sample.end(), [&](auto& one) { return is_numeric(one, delimiter); });
  const auto starts_with_number = [&](const TextRow& record) {
    const auto cells = cells_of(record.text, delimiter);
    return !cells.empty() && number_in(cells[0]);
  };
  const auto cells = cells_of(first->text, delimiter);
  const auto count = layout.titles.size();
  const bool may_be_decimal_commas = delimiter == ',' && first->text.find('.') == none;
  if (cells.size() < count || (cells.size() > count && may_be_decimal_commas))
    throw InputError(fmt::format("{}:{}: {} cells, but {} describes {}; write skip for a column to leave out",
                                 name, first->line, cells.size(), request.columns_option, count));
  if (cells.size() > count)
    layout.warnings.push_back(
        fmt::format("{}: only the first {} of {} columns are described and read", name, count, cells.size()));
  layout.titles.resize(cells.size());
  layout.headings.resize(cells.size());
  // A damaged first row is a fault, not a title.
  while (first != sample.begin() && starts_with_number(*std::prev(first))) --first;
  layout.first_line = first->line;
  return layout;
}

/// A file's own header counts for more than a description meant for the files that lack one, unless the
/// description picks among the columns.
bool header_suffices(TableLayout& layout, const TableRequest& request) {
  const auto described = described_headings(request);
  const bool picks = std::find(described.begin(), described.end(), std::nullopt) != described.end();
  if (picks && described.size() == layout.headings.size()) return false;
  for (const auto& entry : described) {
    bool is_named = !entry;
    for (auto& heading : layout.headings) {
      if (!entry || !heading || heading->quantity != entry->quantity) continue;
      is_named = true;
      if (heading->unit.empty()) heading->unit = entry->unit;
    }
    const auto known = std::count_if(layout.headings.begin(), layout.headings.end(),
                                     [](auto& one) { return one.has_value(); });
    if (!is_named && known < std::ssize(layout.headings) && described.size() == layout.headings.size())
      return false;
  }
  return true;
}

}  // namespace

TableLayout find_layout(std::string_view text, const std::string& name, const TableRequest& request) {
  const auto sample = sample_of(text, name);
  if (sample.empty()) throw InputError(name + ": the file is empty");
  const char delimiter = find_delimiter(sample);
  const auto first =
      std::find_if(sample.begin(), sample.end(), [&](auto& one) { return is_numeric(one, delimiter); });
  if (first == sample.end())
    throw InputError(fmt::format("{}:{}: no row of two or more numbers up to here; the last is '{}'", name,
                                 sample.back().line, excerpt(sample.back().text)));
  auto layout = layout_from_header(sample, delimiter, name);
  if (layout && header_suffices(*layout, request)) return *layout;
  if (!request.columns.empty()) {
    auto described = layout_from_description(sample, delimiter, name, request);
    if (layout) described.first_line = layout->first_line;
    return described;
  }
  const auto& shown = first == sample.begin() ? *first : *std::prev(first);
  throw InputError(
      fmt::format("{}:{}: '{}' is not a header that names two of time, stress, strain, temperature, "
                  "ambient, force, extension, torque and twist; add one, or give {}",
                  name, shown.line, excerpt(shown.text), request.columns_option));
}

}  // namespace smaphase
