#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "smaphase/core/pack.hpp"
#include "smaphase/discretization/grid/lattice.hpp"
#include "smaphase/discretization/unknowns.hpp"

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

/// Scratch planes that the kernels of a system share. Each is lent for the length of one call, since a copy
/// for each user would be a large part of the memory.
class Workspace {
 public:
  /// Identifies the contents of a PETSc vector, as petsc::version_of() does; zeros stand for none.
  using Version = std::array<std::int64_t, 2>;

  Workspace(const Lattice& lattice, const Unknowns& unknowns);

  /// A plane for each unknown, which may be swapped for others like them. Their margins must stay zero.
  Planes& state() {
    holds_ = {};
    return state_;
  }
  /// Records which vector has just been gathered into state().
  void mark(const Version& version) { holds_ = version; }
  bool holds(const Version& version) const { return holds_ == version; }
  /// A plane for each axis, or for each diffusing field.
  Planes& partial() { return partial_; }

  /// For each place in a plane, the number of its node among the owned ones, or -1.
  const int* owned_numbers() const { return owned_numbers_.data(); }

 private:
  Planes state_;
  Version holds_{};
  Planes partial_;
  std::vector<int> owned_numbers_;
};

}  // namespace smaphase
