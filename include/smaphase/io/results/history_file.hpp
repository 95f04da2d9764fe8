#pragma once

#include <limits>
#include <string>
#include <vector>

#include "smaphase/discretization/ledger.hpp"
#include "smaphase/io/files.hpp"

namespace smaphase {

using History = std::vector<Record>;

inline constexpr int history_format_version = 1;

/// NaN for a column that the record lacks, because its region has no condition any more.
inline double region_value(const Record& record, std::size_t column) {
  return column < record.regions.size() ? record.regions[column] : std::numeric_limits<double>::quiet_NaN();
}

/// history.csv, for one rank to write. Each row is in the file when append() returns.
class HistoryFile {
 public:
  /// Replaces the file by a header and the rows so far. `region_columns` names each of Record::regions;
  /// those that a record lacks are written as nan.
  HistoryFile(const std::filesystem::path& path, const History& so_far,
              const std::vector<std::string>& region_columns);

  void append(const Record& record) const;

 private:
  OpenFile file_;
  std::size_t region_columns_;
};

}  // namespace smaphase
