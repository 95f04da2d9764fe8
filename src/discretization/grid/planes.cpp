#include "smaphase/discretization/grid/planes.hpp"

#include <algorithm>

#include "smaphase/core/huge_pages.hpp"
#include "smaphase/discretization/grid/interlaced.hpp"

namespace smaphase {
namespace {

constexpr std::ptrdiff_t line = 8;

std::ptrdiff_t whole_lines(std::ptrdiff_t count) { return (count + line - 1) / line * line; }

/// Calls copy(offset in a plane, owned nodes before, length) for each contiguous run of owned nodes. Runs
/// are short enough for their interlaced side to stay in the first-level cache while each plane visits it.
template <class Copy>
void for_each_run(const Lattice& lattice, const Copy& copy) {
  constexpr std::ptrdiff_t longest = 128;
  if (lattice.node_list() != nullptr) {
    for (std::ptrdiff_t done = 0; done < lattice.owned_count(); done += longest)
      copy(done, done, std::min(longest, lattice.owned_count() - done));
    return;
  }
  IndexBox rows = lattice.owned();
  std::ptrdiff_t length = 1;
  for (int axis = 0; axis < 3 && length == lattice.stride(axis); ++axis) {
    length *= rows.extent(axis);
    rows.end[axis] = rows.begin[axis] + 1;
  }
  rows.for_each([&](const Index& first) {
    for (std::ptrdiff_t done = 0; done < length; done += longest)
      copy(lattice.offset(first) + done, lattice.owned().offset(first) + done,
           std::min(longest, length - done));
  });
}

/// Copies four numbers from each of four places to four others, transposed, and scales each place's copy.
SMAPHASE_INLINE void transpose(const double* from, std::ptrdiff_t from_stride, double* to,
                               std::ptrdiff_t to_stride, const double* scales) {
  std::array<Quad, 4> rows;
  unrolled<4>([&](int row) { std::memcpy(&rows[row], from + row * from_stride, sizeof(Quad)); });
  const auto columns = transposed_tile(rows);
  unrolled<4>([&](int row) {
    Quad column = columns[row];
    if (scales != nullptr) column *= scales[row];
    std::memcpy(to + row * to_stride, &column, sizeof(Quad));
  });
}

/// Covers at least four components of at least four nodes with tiles of 4 × 4; the last ones overlap.
template <class Visit>
SMAPHASE_INLINE void for_each_tile(int count, std::ptrdiff_t length, const Visit& visit) {
  for (std::ptrdiff_t node = 0; node < length; node += 4)
    for (int component = 0; component < count; component += 4)
      visit(std::min(component, count - 4), std::min(node, length - 4));
}

/// With the count known at compile time, the copies become vector shuffles.
template <class Work>
void with_count(int count, const Work& work) {
  switch (count) {
    case 2:
      return work(std::integral_constant<int, 2>{});
    case 3:
      return work(std::integral_constant<int, 3>{});
    default:
      return work(count);
  }
}

}  // namespace

Planes::Planes(const Lattice& lattice, int count) : count_(count) {
  std::ptrdiff_t reach = 2 * line;
  for (int axis = 0; axis < lattice.dimension() && lattice.node_list() == nullptr; ++axis)
    reach += lattice.stride(axis);
  margin_ = whole_lines(reach);
  // An odd number of cache lines keeps the planes from competing for one cache set.
  stride_ = (whole_lines(lattice.stored_count()) + margin_) | line;
  storage_ = on_huge_pages<CacheLine>((margin_ + count * stride_) / line);
}

void Planes::clear() { std::fill(storage_.begin(), storage_.end(), CacheLine{}); }

void split_into_planes(const Lattice& lattice, const double* interlaced, std::span<const double> scales,
                       Planes& planes, int first_plane) {
  with_count(static_cast<int>(scales.size()), [&](auto count) {
    for_each_run(lattice, [&](std::ptrdiff_t at, std::ptrdiff_t node, std::ptrdiff_t length) {
      if (count >= 4 && length >= 4)
        return for_each_tile(count, length,
                             [&, first = planes[first_plane] + at, stride = planes[1] - planes[0]](
                                 int component, std::ptrdiff_t i) {
                               transpose(interlaced + (node + i) * count + component, count,
                                         first + component * stride + i, stride, &scales[component]);
                             });
      for (int component = 0; component < count; ++component) {
        const double* __restrict from = interlaced + node * count + component;
        double* __restrict to = planes[first_plane + component] + at;
        const double scale = scales[component];
        for (std::ptrdiff_t i = 0; i < length; ++i) to[i] = scale * from[i * count];
      }
    });
  });
}

void copy_into_plane(const Lattice& lattice, const double* first, int stride, double scale, double* plane) {
  for_each_run(lattice, [&](std::ptrdiff_t at, std::ptrdiff_t node, std::ptrdiff_t length) {
    for (std::ptrdiff_t i = 0; i < length; ++i) plane[at + i] = scale * first[(node + i) * stride];
  });
}

void interlace(const Lattice& lattice, const Planes& planes, int first_plane, int count, double* interlaced) {
  for_each_run(lattice, [&](std::ptrdiff_t at, std::ptrdiff_t node, std::ptrdiff_t length) {
    double* __restrict to = interlaced + node * count;
    if (count >= 4 && length >= 4)
      return for_each_tile(count, length,
                           [&, first = planes[first_plane] + at, stride = planes[1] - planes[0]](
                               int component, std::ptrdiff_t i) {
                             transpose(first + component * stride + i, stride, to + i * count + component,
                                       count, nullptr);
                           });
    int component = 0;
    for (; component + 1 < count; component += 2) {
      const double* __restrict first = planes[first_plane + component] + at;
      const double* __restrict second = planes[first_plane + component + 1] + at;
      for (std::ptrdiff_t i = 0; i < length; ++i) {
        to[i * count + component] = first[i];
        to[i * count + component + 1] = second[i];
      }
    }
    if (component == count) return;
    const double* __restrict last = planes[first_plane + component] + at;
    for (std::ptrdiff_t i = 0; i < length; ++i) to[i * count + component] = last[i];
  });
}

Workspace::Workspace(const Lattice& lattice, const Unknowns& unknowns)
    : state_(lattice, unknowns.count),
      partial_(lattice, std::max(lattice.dimension(), static_cast<int>(unknowns.diffusing.size()))),
      owned_numbers_(lattice.stored_count() + pack_width, -1) {
  int number = 0;
  lattice.for_each_node([&](const Index& node) { owned_numbers_[lattice.offset(node)] = number++; });
}

}  // namespace smaphase
