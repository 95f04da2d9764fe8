#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstddef>

namespace smaphase {

using Vector3 = std::array<double, 3>;

/// A node or a cell of a grid, or three counts. Where a narrow gap crosses a place, each side has its own
/// copy of the node or the cell there. Boxes and positions ignore that number.
struct Index : std::array<int, 3> {
  constexpr Index() : array{} {}
  constexpr Index(int i, int j, int k) : array{i, j, k} {}
  // NOLINTNEXTLINE(google-explicit-constructor): triple() gives a plain array
  constexpr Index(const std::array<int, 3>& place, int number = 0) : array(place), copy(number) {}

  /// The first copy.
  constexpr Index place() const { return {*this, 0}; }
  friend constexpr bool operator==(const Index&, const Index&) = default;
  friend constexpr auto operator<=>(const Index&, const Index&) = default;

  int copy = 0;
};

/// In no grid.
inline constexpr Index nowhere{-1, -1, -1};

/// The indices from `begin` up to but excluding `end`, stored with x varying fastest.
struct IndexBox {
  Index begin{};
  Index end{};

  static IndexBox of(const Index& at) { return {at, {at[0] + 1, at[1] + 1, at[2] + 1}}; }

  int extent(int axis) const { return std::max(end[axis] - begin[axis], 0); }
  std::ptrdiff_t stride(int axis) const {
    return axis == 0 ? 1 : std::ptrdiff_t{extent(0)} * (axis == 1 ? 1 : extent(1));
  }
  std::ptrdiff_t size() const { return stride(2) * extent(2); }
  std::ptrdiff_t offset(const Index& at) const {
    return (at[0] - begin[0]) + stride(1) * (at[1] - begin[1]) + stride(2) * (at[2] - begin[2]);
  }
  /// The inverse of offset().
  Index index_at(std::ptrdiff_t offset) const {
    return {begin[0] + static_cast<int>(offset % stride(1)),
            begin[1] + static_cast<int>(offset % stride(2) / stride(1)),
            begin[2] + static_cast<int>(offset / stride(2))};
  }
  bool contains(const Index& at) const {
    return at[0] >= begin[0] && at[0] < end[0] && at[1] >= begin[1] && at[1] < end[1] && at[2] >= begin[2] &&
           at[2] < end[2];
  }
  IndexBox intersection(const IndexBox& other) const {
    IndexBox both;
    for (int axis = 0; axis < 3; ++axis) {
      both.begin[axis] = std::max(begin[axis], other.begin[axis]);
      both.end[axis] = std::min(end[axis], other.end[axis]);
    }
    return both;
  }
  IndexBox widened(int layers) const {
    return {{begin[0] - layers, begin[1] - layers, begin[2] - layers},
            {end[0] + layers, end[1] + layers, end[2] + layers}};
  }
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (int k = begin[2]; k < end[2]; ++k)
      for (int j = begin[1]; j < end[1]; ++j)
        for (int i = begin[0]; i < end[0]; ++i) visit(Index{i, j, k});
  }
};

inline Index shifted(Index at, int axis, int by) {
  at[axis] += by;
  return at;
}

/// The place of a corner of a cell. Bit a of `corner` is the step along axis a. Lattice::corner() gives its
/// node.
inline Index corner_of(const Index& cell, int corner) {
  return {cell[0] + (corner & 1), cell[1] + (corner >> 1 & 1), cell[2] + (corner >> 2)};
}

/// The places of the cells that have a node for a corner.
inline IndexBox cells_around(const Index& node) {
  return {IndexBox::of(node).widened(1).begin, IndexBox::of(node).end};
}

}  // namespace smaphase
