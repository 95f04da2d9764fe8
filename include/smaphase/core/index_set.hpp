#pragma once

#include <vector>

#include "smaphase/core/index_box.hpp"

namespace smaphase {

/// Some of the indices of a box, kept as runs along x and numbered in the box's order. Further copies of
/// those come last, in the order of Index.
class IndexSet {
 public:
  IndexSet() = default;
  /// An empty set within these bounds.
  explicit IndexSet(const IndexBox& bounds) : bounds_(bounds) {}

  /// Adds `length` indices along x. They must come after all present ones, in the set's order.
  void append(const Index& first, int length = 1);

  const IndexBox& bounds() const { return bounds_; }
  std::ptrdiff_t size() const { return size_ + std::ssize(copies_); }
  const std::vector<Index>& copies() const { return copies_; }
  /// The position of an index in the set, or -1 if it is absent.
  std::ptrdiff_t offset(const Index& at) const {
    if (at.copy != 0) return offset_of_copy(at);
    if (!bounds_.contains(at)) return -1;
    for (std::size_t run = first_run(row_of(at)), end = first_run(row_of(at) + 1); run < end; ++run)
      if (at[0] < runs_[run].end)
        return at[0] < runs_[run].begin ? -1 : runs_[run].offset + (at[0] - runs_[run].begin);
    return -1;
  }
  bool contains(const Index& at) const { return offset(at) >= 0; }
  IndexSet intersection(const IndexBox& box) const;
  /// The places of these cells' corners, within `nodes`.
  IndexSet corners(const IndexBox& nodes) const;

  /// Calls visit(first, length, offset of the first) for the runs, as far as they lie in `box`. Each further
  /// copy is a run of its own.
  template <class Visit>
  void for_each_run(const IndexBox& box, Visit&& visit) const {
    const IndexBox both = box.intersection(bounds_);
    for (int k = both.begin[2]; k < both.end[2]; ++k)
      for (int j = both.begin[1]; j < both.end[1]; ++j)
        for (std::size_t run = first_run(row_of({0, j, k})); run < first_run(row_of({0, j, k}) + 1); ++run) {
          const int begin = std::max(runs_[run].begin, both.begin[0]);
          const int end = std::min(runs_[run].end, both.end[0]);
          if (begin < end)
            visit(Index{begin, j, k}, end - begin, runs_[run].offset + (begin - runs_[run].begin));
        }
    for (auto copy = std::lower_bound(copies_.begin(), copies_.end(), both.begin);
         copy != copies_.end() && (*copy)[0] < both.end[0]; ++copy)
      if (both.contains(*copy)) visit(*copy, 1, size_ + (copy - copies_.begin()));
  }
  template <class Visit>
  void for_each(const IndexBox& box, Visit&& visit) const {
    for_each_run(box, [&](const Index& first, int length, std::ptrdiff_t /*offset*/) {
      for (int i = 0; i < length; ++i) visit(shifted(first, 0, i));
    });
  }
  template <class Visit>
  void for_each(Visit&& visit) const {
    for_each(bounds_, visit);
  }

 private:
  struct Run {
    int begin;
    int end;
    std::ptrdiff_t offset;
  };

  std::ptrdiff_t offset_of_copy(const Index& at) const;
  std::size_t row_of(const Index& at) const {
    return static_cast<std::size_t>(at[2] - bounds_.begin[2]) * bounds_.extent(1) +
           (at[1] - bounds_.begin[1]);
  }
  std::size_t first_run(std::size_t row) const {
    return row < first_runs_.size() ? first_runs_[row] : runs_.size();
  }

  IndexBox bounds_;
  std::vector<unsigned> first_runs_;  ///< of each row, up to the last that has one
  std::vector<Run> runs_;
  std::ptrdiff_t size_ = 0;  ///< of the runs
  std::vector<Index> copies_;
};

}  // namespace smaphase
