#include "smaphase/io/history_file.hpp"

#include <fcntl.h>
#include <fmt/compile.h>

#include <iterator>

namespace smaphase {
namespace {

void add_row(std::string& text, const Record& record) {
  // The shortest digits that read back exactly; adding 0 turns -0 into 0.
  for (const auto& column : record_columns())
    fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},"), record.*column.value + 0.0);
  text.back() = '\n';
}

std::filesystem::path rewritten(const std::filesystem::path& path, const History& history) {
  std::string text;
  for (const auto& column : record_columns()) text.append(column.name).push_back(',');
  text.back() = '\n';
  for (const auto& record : history) add_row(text, record);
  replace_file(path, text);
  return path;
}

}  // namespace

HistoryFile::HistoryFile(const std::filesystem::path& path, const History& so_far)
    : file_(rewritten(path, so_far), O_WRONLY | O_APPEND) {}

void HistoryFile::append(const Record& record) const {
  std::string row;
  add_row(row, record);
  file_.append(row);
}

}  // namespace smaphase
