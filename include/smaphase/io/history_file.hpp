#pragma once

#include <vector>

#include "smaphase/discretization/ledger.hpp"
#include "smaphase/io/files.hpp"

namespace smaphase {

using History = std::vector<Record>;

inline constexpr int history_format_version = 1;

/// history.csv, for one rank to write. Each row is in the file when append() returns.
class HistoryFile {
 public:
  /// Replaces the file by a header and the rows so far.
  HistoryFile(const std::filesystem::path& path, const History& so_far);

  void append(const Record& record) const;

 private:
  OpenFile file_;
};

}  // namespace smaphase
