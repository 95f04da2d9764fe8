#include "smaphase/io/tables/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <utility>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"
#include "smaphase/io/tables/table.hpp"

namespace smaphase {
namespace {

using namespace std::string_view_literals;

constexpr auto compound_file_mark = "\xd0\xcf\x11\xe0"sv;
constexpr std::size_t most_sheets = 1000;
constexpr std::size_t most_columns = 16384;
constexpr std::size_t most_entries = 2 * max_table_lines;  // shared texts or styles

template <class Number>
std::optional<Number> parsed(std::string_view text) {
  return number_from<Number>(trimmed(text));
}

void check_count(std::size_t count, std::size_t limit, const std::string& name, const char* what) {
  if (count > limit)
    throw InputError(fmt::format("{}: the workbook is too large: it has over {} {}", name, limit, what));
}

/// Excel keeps old workbooks and encrypted ones in a container that is not a zip archive.
std::string_view unless_compound_file(std::string_view bytes, const std::string& name) {
  if (!bytes.starts_with(compound_file_mark)) return bytes;
  if (bytes.find("E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0a\0c\0k"sv) != std::string_view::npos)
    throw InputError(name + ": the workbook is encrypted; save it without a password");
  throw InputError(name + ": an old .xls workbook cannot be read; save it as .xlsx or CSV");
}

struct Link {
  std::string kind;  ///< the last word of its type, which strict and transitional files share
  std::string part;
};

/// The parts that `source` refers to, by their ids. An empty source is the archive itself.
std::map<std::string, Link> links_of(XmlArchive& archive, const std::filesystem::path& source) {
  std::map<std::string, Link> links;
  const auto folder = source.parent_path();
  const std::string part = folder / "_rels" / (source.filename().string() + ".rels");
  if (!archive.has(part)) return links;
  archive.read(part, {.open = [&](const XmlTag& tag) {
                 if (tag.name != "Relationship") return;
                 const auto type = tag["Type"];
                 links[std::string(tag["Id"])] = {
                     std::string(type.substr(type.rfind('/') + 1)),
                     (folder / tag["Target"]).lexically_normal().relative_path().string()};
               }});
  return links;
}

}  // namespace

/// Collects the runs of a rich text or a cell's value, without formulas and phonetic guides.
class CellContent {
 public:
  void open(std::string_view name) {
    if (name == "rPh") is_guide_ = true;
    is_wanted_ = !is_guide_ && (name == "t" || name == "v");
  }
  void close(std::string_view name) {
    if (name == "rPh") is_guide_ = false;
    is_wanted_ = false;
  }
  void add(std::string_view piece) {
    constexpr std::size_t enough = 1000;
    if (is_wanted_ && text_.size() < enough) text_ += piece;
  }
  std::string take() { return std::exchange(text_, {}); }

 private:
  std::string text_;
  bool is_wanted_ = false;
  bool is_guide_ = false;
};

/// Writes the rows of a sheet as they stream past.
class Workbook::SheetText {
 public:
  SheetText(Workbook& book, const Sheet& sheet, std::size_t most_rows, bool trusts_formulas)
      : book_(book), name_(book.name_of(sheet)), trusts_formulas_(trusts_formulas) {
    book.archive_.read(sheet.part, {.open = [&](const XmlTag& tag) { open(tag); },
                                    .close = [&](std::string_view name) { close(name); },
                                    .text = [&](std::string_view piece) { content_.add(piece); },
                                    .has_enough = [&] { return filled_rows_ >= most_rows; }});
  }

  std::string text;
  bool has_zero_formula = false;
  bool has_other_formula = false;

 private:
  [[noreturn]] void refuse(const char* reason) const {
    book_.archive_.refuse_as_damaged(fmt::format("{}:{}: {}", name_, row_, reason));
  }

  void open(const XmlTag& tag) {
    content_.open(tag.name);
    if (tag.name == "sheetData") is_in_data_ = true;
    if (!is_in_data_) return;
    if (tag.name == "row") open_row(tag["r"]);
    if (tag.name == "c") open_cell(tag);
    if (tag.name == "f") is_formula_ = true;
    if (tag.name == "v") has_value_ = true;
  }

  void close(std::string_view name) {
    content_.close(name);
    if (name == "sheetData") is_in_data_ = false;
    if (is_in_data_ && name == "c") close_cell();
    if (is_in_data_ && name == "row") close_row();
  }

  void open_row(std::string_view number) {
    const auto row = number.empty() ? row_ + 1 : parsed<std::size_t>(number).value_or(0);
    if (row <= row_ || row > max_table_lines) refuse("the next row is out of place");
    row_ = row;
    column_ = tabs_ = values_ = 0;
  }

  void close_row() {
    if (line_.empty()) return;
    if (values_ > 0 && is_comment(line_)) line_.insert(line_.find_first_not_of("\t\""), 1, text_mark);
    text.append(row_ - std::max<std::size_t>(written_row_, 1), '\n').append(line_);
    if (text.size() > max_table_bytes)
      throw InputError(
          fmt::format("{}: the sheet is larger than the limit of {} MiB", name_, max_table_bytes >> 20));
    written_row_ = row_;
    line_.clear();
    ++filled_rows_;
  }

  void open_cell(const XmlTag& tag) {
    std::size_t column = 0;
    for (const char c : tag["r"].substr(0, 4))
      if (is_letter(c)) column = 26 * column + (c & 0x1f);
    if (column == 0) column = column_ + 1;
    if (row_ == 0 || column <= column_ || column > most_columns) refuse("a cell is out of place");
    column_ = column;
    type_ = tag["t"];
    const auto style = parsed<std::size_t>(tag["s"]).value_or(0);
    format_ = style < book_.formats_.size() ? book_.formats_[style] : NumberFormat::plain;
    is_formula_ = has_value_ = false;
    content_.take();
  }

  void close_cell() {
    const auto cell = cell_text(content_.take());
    if (cell.empty() || column_ == 0) return;
    line_.append(column_ - 1 - tabs_, '\t').append(cell);
    tabs_ = column_ - 1;
  }

  std::string cell_text(const std::string& content) {
    if (type_ == "inlineStr" || (type_ == "str" && has_value_)) return text_cell(content);
    if (is_formula_) (parsed<double>(content) == 0.0 ? has_zero_formula : has_other_formula) = true;
    if (!is_formula_ && content.empty()) return "";
    if (type_ == "b" && !content.empty()) return content == "0" ? "FALSE" : "TRUE";
    if (type_ == "s" && !content.empty()) {
      const auto index = parsed<std::size_t>(content).value_or(-1);
      if (index >= book_.shared_texts_.size()) refuse("a cell's text is missing");
      return book_.shared_texts_[index];
    }
    ++values_;
    if (is_formula_ && (content.empty() || !trusts_formulas_)) return std::string(uncalculated_cell);
    if (const auto days = type_ == "d" ? days_in(content) : std::nullopt)
      return number_cell(*days, NumberFormat::days);
    const auto number = parsed<double>(content);
    return number ? number_cell(*number, format_) : text_cell(content);
  }

  Workbook& book_;
  std::string name_;
  bool trusts_formulas_;
  bool is_in_data_ = false;
  std::size_t filled_rows_ = 0;
  std::size_t written_row_ = 0;
  // Of the row being read. Rows and columns count from 1.
  std::string line_;
  std::size_t row_ = 0;
  std::size_t tabs_ = 0;
  std::size_t values_ = 0;  ///< numbers and errors
  // Of the cell being read.
  CellContent content_;
  std::size_t column_ = 0;
  std::string type_;
  NumberFormat format_ = NumberFormat::plain;
  bool is_formula_ = false;
  bool has_value_ = false;
};

bool is_workbook(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6") || bytes.starts_with(compound_file_mark);
}

Workbook::Workbook(std::string_view bytes, const std::string& name)
    : name_(name), archive_(unless_compound_file(bytes, name), name) {
  if (archive_.has("content.xml"))
    throw InputError(name + ": an OpenDocument (.ods) workbook cannot be read; save it as .xlsx or CSV");
  for (const auto& [id, link] : links_of(archive_, "")) {
    if (link.kind != "officeDocument") continue;
    if (link.part.ends_with(".bin"))
      throw InputError(name + ": a binary (.xlsb) workbook cannot be read; save it as .xlsx or CSV");
    read_sheet_list(link.part);
    break;
  }
  if (sheets_.empty())
    throw InputError(name + ": this archive is not a workbook with sheets; unpack it, or give .xlsx or CSV");
}

void Workbook::read_sheet_list(const std::string& part) {
  auto links = links_of(archive_, part);
  archive_.read(part, {.open = [&](const XmlTag& tag) {
                  if (tag.name == "calcPr") awaits_calculation_ = is_among(tag["fullCalcOnLoad"], "1 true");
                  if (tag.name != "sheet") return;
                  const auto link = links.find(std::string(tag["id"]));
                  if (link == links.end()) archive_.refuse_as_damaged("a sheet is missing");
                  if (link->second.kind != "worksheet") return;
                  sheets_.push_back({excerpt(tag["name"], 200), link->second.part,
                                     is_among(tag["state"], "hidden veryHidden")});
                  check_count(sheets_.size(), most_sheets, name_, "sheets");
                }});
  for (const auto& [id, link] : links) {
    // Some writers refer to these parts even when they have none.
    if (link.kind == "sharedStrings" && archive_.has(link.part)) read_shared_texts(link.part);
    if (link.kind == "styles" && archive_.has(link.part)) read_formats(link.part);
  }
}

void Workbook::read_shared_texts(const std::string& part) {
  CellContent content;
  const auto close = [&](std::string_view name) {
    content.close(name);
    if (name == "si") shared_texts_.push_back(text_cell(content.take()));
    check_count(shared_texts_.size(), most_entries, name_, "texts");
  };
  archive_.read(part, {.open = [&](const XmlTag& tag) { content.open(tag.name); },
                       .close = close,
                       .text = [&](std::string_view piece) { content.add(piece); }});
}

void Workbook::read_formats(const std::string& part) {
  std::map<int, NumberFormat> own;
  std::string list;  // other lists have entries of the same names
  const auto open = [&](const XmlTag& tag) {
    if (tag.name == "numFmts" || tag.name == "cellXfs") list = tag.name;
    const int id = parsed<int>(tag["numFmtId"]).value_or(0);
    if (list == "numFmts" && tag.name == "numFmt") own[id] = format_of(tag["formatCode"]);
    if (list == "cellXfs" && tag.name == "xf")
      formats_.push_back(own.contains(id) ? own[id] : built_in_format(id));
    check_count(own.size() + formats_.size(), most_entries, name_, "styles");
  };
  archive_.read(part, {.open = open, .close = [&](std::string_view name) {
                         if (name == list) list.clear();
                       }});
}

std::string Workbook::name_of(const Sheet& sheet) const { return fmt::format("{}[{}]", name_, sheet.name); }

std::string Workbook::text_of(const Sheet& sheet, std::size_t most_rows) {
  SheetText read(*this, sheet, most_rows, true);
  // Libraries that cannot calculate store 0 for every formula, and leave the rest to the spreadsheet.
  if (awaits_calculation_ && read.has_zero_formula && !read.has_other_formula)
    return SheetText(*this, sheet, most_rows, false).text;
  return std::move(read.text);
}

}  // namespace smaphase
