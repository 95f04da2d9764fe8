#pragma once

#include <memory>

#include "smaphase/core/index_set.hpp"
#include "smaphase/core/pack.hpp"

namespace smaphase {

struct SolidCells;

/// Where a rank keeps the nodes of a part, when it stores no others: its own first, then its ghosts, and then
/// one place, always 0, that stands for all the rest.
class NodeList {
 public:
  /// `blocks` are the nodes of each rank.
  NodeList(std::shared_ptr<const SolidCells> solid, const std::vector<IndexBox>& blocks, std::size_t rank);

  const std::shared_ptr<const SolidCells>& solid() const { return solid_; }
  const IndexSet& owned() const { return parts_[rank_]; }
  const IndexSet& owned_by(std::size_t rank) const { return parts_[rank]; }
  const IndexSet& ghosted() const { return ghosted_; }
  int absent() const { return absent_; }
  int offset(const Index& node) const {
    const auto number = ghosted_.offset(node);
    return number < 0 ? absent_ : offsets_[number];
  }
  std::ptrdiff_t global_number(std::size_t rank, const Index& node) const {
    return firsts_[rank] + parts_[rank].offset(node);
  }

  /// For the pack at `at`, the offsets of one corner of its cells.
  const int* corner(std::ptrdiff_t at, int number) const {
    return &neighbours_[at * kinds_ + std::ptrdiff_t{number} * pack_width];
  }
  /// Those of the cells before them along an axis.
  const int* behind(std::ptrdiff_t at, int axis) const { return corner(at, kinds_ - 1 - axis); }

 private:
  std::shared_ptr<const SolidCells> solid_;
  std::vector<IndexSet> parts_;
  std::vector<std::ptrdiff_t> firsts_;
  std::size_t rank_;
  IndexSet ghosted_;
  std::vector<int> offsets_;
  int absent_;
  int kinds_;  ///< of neighbours
  std::vector<int> neighbours_;
};

SMAPHASE_INLINE Pack gathered(const double* plane, const int* offsets) {
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) { return Pack{plane[offsets[Lane]]...}; }
  (std::make_integer_sequence<int, pack_width>{});
}

/// The first node of each of `parts` ranks along each axis, then the node count, such that the ranks get
/// about equal shares of `nodes`.
std::array<std::vector<int>, 3> balanced_starts(const IndexSet& nodes, const Index& parts);
/// The most nodes that one of those ranks would store.
std::ptrdiff_t largest_share(const IndexSet& nodes, const std::array<std::vector<int>, 3>& starts);

}  // namespace smaphase
