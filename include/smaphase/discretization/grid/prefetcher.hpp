#pragma once

#include <vector>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

inline constexpr std::size_t cache_line = 64;

/// Takes an integer, as the address may lie outside any array, where a pointer would be undefined.
SMAPHASE_INLINE void prefetch_address(std::uintptr_t address) {
  constexpr int second_level = 2;  // L1 has too few buffers for lines in flight.
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, second_level);
  asm volatile("");  // or GCC drops a loop that does nothing else
}

/// Prefetches the piece a few packs ahead, in an array that has `bytes` for each pack.
SMAPHASE_INLINE void prefetch_piece(const void* piece, std::size_t bytes) {
  constexpr std::size_t cells_ahead = 64;
  const auto first = reinterpret_cast<std::uintptr_t>(piece) + cells_ahead / pack_width * bytes;
  for (std::size_t byte = 0; byte < bytes; byte += cache_line) prefetch_address(first + byte);
}

/// Prefetches the planes of a kernel, which are more streams than the hardware prefetcher can track.
class Prefetcher {
 public:
  /// A lattice that fits the cache gets no prefetches.
  explicit Prefetcher(const Lattice& lattice)
      : is_wanted_(lattice.stored_count() > least_nodes),
        layer_(lattice.node_list() == nullptr ? lattice.stride(lattice.dimension() - 1) : 0),
        row_(lattice.node_list() == nullptr && lattice.dimension() == 3 ? lattice.stride(1) : 0) {}

  /// A plane that is read at the cell itself.
  Prefetcher& cells(const double* plane) { return add(plane, 0); }
  Prefetcher& cells(const Planes& planes, int first, int end) {
    for (int plane = first; plane < end; ++plane) cells(planes[plane]);
    return *this;
  }
  Prefetcher& cells(const Planes& planes) { return cells(planes, 0, planes.count()); }
  /// Planes that are read in the next layer too. The layer before has often left the nearer caches.
  Prefetcher& neighbours(const Planes& planes, int first, int end) {
    for (int plane = first; plane < end; ++plane) add(planes[plane], layer_ + row_).add(planes[plane], row_);
    return *this;
  }

  /// A plane that is read in the layer behind.
  Prefetcher& behind(const double* plane) { return row_ > 0 ? add(plane, -layer_) : *this; }
  Prefetcher& links(const Geometry& geometry) {
    return cells(geometry.links).behind(geometry.links[geometry.lattice.dimension() - 1]);
  }

  /// The streams take turns, as memory serves a burst of neighbouring lines faster than scattered ones.
  SMAPHASE_INLINE void operator()(std::ptrdiff_t at) const {
    if (at % line != 0) return;
    const auto place = static_cast<std::size_t>(at);
    for (std::size_t stream = place / line % burst; stream < streams_.size(); stream += burst)
      unrolled<burst>(
          [&](int next) { prefetch_address(streams_[stream] + place * sizeof(double) + next * cache_line); });
  }

 private:
  static constexpr std::ptrdiff_t least_nodes = 4000;
  static constexpr std::ptrdiff_t line = 8;
  static constexpr std::ptrdiff_t distance = 6 * line;
  static constexpr int burst = 8;

  Prefetcher& add(const double* plane, std::ptrdiff_t offset) {
    if (is_wanted_)
      streams_.push_back(reinterpret_cast<std::uintptr_t>(plane) + (offset + distance) * sizeof(double));
    return *this;
  }

  bool is_wanted_;
  std::ptrdiff_t layer_;
  std::ptrdiff_t row_;
  std::vector<std::uintptr_t> streams_;
};

/// What CellReader reads of a state. The stress needs no neighbours of φ and θ.
inline Prefetcher prefetcher_for(const System& system, const Planes& state, bool with_diffusion = true) {
  const Unknowns& unknowns = system.unknowns();
  const int first_local = with_diffusion ? unknowns.internal : unknowns.phi;
  Prefetcher ahead(system.lattice());
  ahead.neighbours(state, 0, unknowns.velocity).neighbours(state, unknowns.phi, first_local);
  if (with_diffusion) ahead.behind(state[unknowns.phi]).behind(state[unknowns.theta]);
  ahead.cells(state, first_local, unknowns.cell_end);
  return ahead;
}

/// What a sweep reads of the geometry, and its partial sums.
inline Prefetcher prefetcher_for(const System& system, bool with_diffusion = true) {
  Prefetcher ahead(system.lattice());
  ahead.cells(system.geometry().weight)
      .cells(system.geometry().shapes)
      .cells(system.free())
      .cells(system.fixed());
  if (with_diffusion) ahead.links(system.geometry()).cells(system.heat_exchange().conductance());
  ahead.neighbours(system.workspace().partial(), 0, system.lattice().dimension());
  return ahead;
}

}  // namespace smaphase
