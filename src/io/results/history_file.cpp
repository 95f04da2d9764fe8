#include "smaphase/io/results/history_file.hpp"

#include <fcntl.h>
#include <fmt/compile.h>

#include <iterator>

namespace smaphase {
namespace {

void add_row(std::string& text, const Record& record, std::size_t region_columns) {
  // The shortest digits that read back exactly; adding 0 turns -0 into 0.
  for (const auto& column : record_columns())
    fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},"), record.*column.value + 0.0);
  for (std::size_t at = 0; at < region_columns; ++at)
    fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},"), region_value(record, at) + 0.0);
  text.back() = '\n';
}

std::filesystem::path rewritten(const std::filesystem::path& path, const History& history,
                                const std::vector<std::string>& region_columns) {
  std::string text;
  for (const auto& column : record_columns()) text.append(column.name).push_back(',');
  for (const auto& name : region_columns) text.append(name).push_back(',');
  text.back() = '\n';
  for (const auto& record : history) add_row(text, record, region_columns.size());
  replace_file(path, text);
  return path;
}

}  // namespace

HistoryFile::HistoryFile(const std::filesystem::path& path, const History& so_far,
                         const std::vector<std::string>& region_columns)
    : file_(rewritten(path, so_far, region_columns), O_WRONLY | O_APPEND),
      region_columns_(region_columns.size()) {}

void HistoryFile::append(const Record& record) const {
  std::string row;
  add_row(row, record, region_columns_);
  file_.append(row);
}

}  // namespace smaphase
