#include "smaphase/io/tables/table.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "smaphase/io/tables/table_source.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {

std::string read_table_bytes(const std::string& path) {
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  if (!error && size > max_table_lines && size <= max_table_bytes) {
    std::ifstream file(path, std::ios::binary);
    std::vector<char> buffer(1 << 16);
    std::size_t lines = 0;
    while (file.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
      lines += std::count(buffer.data(), buffer.data() + file.gcount(), '\n');
      check_line_count(lines, path);
    }
  }
  return read_bytes(path, max_table_bytes);
}

Table parse_table(std::string bytes, const std::string& name, const TableRequest& request) {
  const TableSource source(std::move(bytes), name, request, {});
  Table table = source.read(request.wanted, {});
  check_temperatures(table, source.name());
  return table;
}

Table read_table(const std::string& path, const TableRequest& request) {
  return parse_table(read_table_bytes(path), path, request);
}

}  // namespace smaphase
