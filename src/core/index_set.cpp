#include "smaphase/core/index_set.hpp"

#include <algorithm>
#include <utility>

namespace smaphase {

void IndexSet::append(const Index& first, int length) {
  if (first.copy != 0) return copies_.push_back(first);
  const std::size_t row = row_of(first);
  if (row < first_runs_.size() && runs_.back().end == first[0]) {
    runs_.back().end += length;
  } else {
    first_runs_.resize(row + 1, static_cast<unsigned>(runs_.size()));
    runs_.push_back({first[0], first[0] + length, size_});
  }
  size_ += length;
}

std::ptrdiff_t IndexSet::offset_of_copy(const Index& at) const {
  const auto found = std::lower_bound(copies_.begin(), copies_.end(), at);
  return found != copies_.end() && *found == at ? size_ + (found - copies_.begin()) : -1;
}

IndexSet IndexSet::intersection(const IndexBox& box) const {
  IndexSet both(box.intersection(bounds_));
  for_each_run(
      box, [&](const Index& first, int length, std::ptrdiff_t /*offset*/) { both.append(first, length); });
  return both;
}

IndexSet IndexSet::corners(const IndexBox& nodes) const {
  IndexSet all(nodes);
  IndexBox rows = nodes;
  rows.end[0] = rows.begin[0] + 1;
  std::vector<std::pair<int, int>> spans;
  rows.for_each([&](const Index& row) {
    spans.clear();
    for_each_run({{row[0], row[1] - 1, row[2] - 1}, {nodes.end[0], row[1] + 1, row[2] + 1}},
                 [&](const Index& first, int length, std::ptrdiff_t /*offset*/) {
                   spans.emplace_back(first[0], first[0] + length + 1);
                 });
    std::ranges::sort(spans);
    for (int done = row[0]; const auto& [begin, end] : spans) {
      if (end <= done) continue;
      all.append({std::max(begin, done), row[1], row[2]}, end - std::max(begin, done));
      done = end;
    }
  });
  return all;
}

}  // namespace smaphase
