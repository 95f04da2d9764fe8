#pragma once

#include <span>
#include <vector>

#include "smaphase/core/pack.hpp"
#include "smaphase/discretization/grid/lattice.hpp"

namespace smaphase {

/// Several numbers for each ghosted node of a lattice, as a structure of arrays, so that kernels load whole
/// SIMD packs of neighbouring cells. Planes start as zero, with a margin for reading past either end.
class Planes {
 public:
  Planes() = default;
  Planes(const Lattice& lattice, int count);

  double* operator[](int plane) { return storage_.data()->values.data() + margin_ + plane * stride_; }
  const double* operator[](int plane) const {
    return storage_.data()->values.data() + margin_ + plane * stride_;
  }
  int count() const { return count_; }
  void clear();

 private:
  struct alignas(64) CacheLine {
    std::array<double, 8> values;
  };

  std::vector<CacheLine> storage_;
  std::ptrdiff_t margin_ = 0;
  std::ptrdiff_t stride_ = 0;
  int count_ = 0;
};

/// Copies the owned nodes of a PETSc array, which holds scales.size() numbers for each, into planes.
void split_into_planes(const Lattice& lattice, const double* interlaced, std::span<const double> scales,
                       Planes& planes, int first_plane = 0);

/// Copies the owned nodes of `count` planes into a PETSc array.
void interlace(const Lattice& lattice, const Planes& planes, int first_plane, int count, double* interlaced);

/// Copies one number of each owned node, from an array that holds `stride` for each.
void copy_into_plane(const Lattice& lattice, const double* first, int stride, double scale, double* plane);

/// Calls visit(offset) for each pack up to the last owned node.
template <class Visit>
SMAPHASE_INLINE void for_each_pack(const Lattice& lattice, Visit&& visit) {
  const auto end = lattice.sweep_end();
  for (std::ptrdiff_t at = 0; at < end; at += pack_width) visit(at);
}

}  // namespace smaphase
