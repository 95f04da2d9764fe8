#pragma once

#include <cstring>

#include "smaphase/discretization/grid/prefetcher.hpp"

namespace smaphase {

using Quad [[gnu::vector_size(4 * sizeof(double))]] = double;

SMAPHASE_INLINE std::array<Quad, 4> transposed_tile(const std::array<Quad, 4>& rows) {
  const auto& [a, b, c, d] = rows;
  const Quad even_ab = __builtin_shufflevector(a, b, 0, 4, 2, 6);
  const Quad odd_ab = __builtin_shufflevector(a, b, 1, 5, 3, 7);
  const Quad even_cd = __builtin_shufflevector(c, d, 0, 4, 2, 6);
  const Quad odd_cd = __builtin_shufflevector(c, d, 1, 5, 3, 7);
  return {__builtin_shufflevector(even_ab, even_cd, 0, 1, 4, 5),
          __builtin_shufflevector(odd_ab, odd_cd, 0, 1, 4, 5),
          __builtin_shufflevector(even_ab, even_cd, 2, 3, 6, 7),
          __builtin_shufflevector(odd_ab, odd_cd, 2, 3, 6, 7)};
}

/// The array of one of a system's vectors, read and written pack by pack, which spares a kernel the copy in
/// planes. What this rank does not own reads 0, and is not written.
template <class Scalar>
class Interlaced {
 public:
  Interlaced(const System& system, Scalar* entries)
      : entries_(entries), numbers_(system.workspace().owned_numbers()), count_(system.unknowns().count) {}

  SMAPHASE_INLINE Pack get(std::ptrdiff_t at, int unknown) const {
    Pack pack;
    unrolled<pack_width>([&](int lane) { pack[lane] = node<false>(at + lane)[unknown]; });
    return pack;
  }
  SMAPHASE_INLINE void put(std::ptrdiff_t at, int unknown, Pack pack) const {
    unrolled<pack_width>([&](int lane) { node<true>(at + lane)[unknown] = pack[lane]; });
  }

  /// Calls take(unknown, pack) for the unknowns from `first` up to `end`, at least four; for some, twice.
  template <class Take>
  SMAPHASE_INLINE void get_each(std::ptrdiff_t at, int first, int end, const Take& take) const {
    prefetch(at);
    if constexpr (pack_width >= 4)
      get_tiles(at, first, end, take);
    else
      for (int unknown = first; unknown < end; ++unknown) take(unknown, get(at, unknown));
  }

  /// The same for writing give(unknown).
  template <class Give>
  SMAPHASE_INLINE void put_each(std::ptrdiff_t at, int first, int end, const Give& give) const {
    prefetch(at);
    if constexpr (pack_width >= 4)
      put_tiles(at, first, end, give);
    else
      for (int unknown = first; unknown < end; ++unknown) put(at, unknown, give(unknown));
  }

 private:
  static constexpr int most_unknowns = 32;

  template <bool IsWritten>
  SMAPHASE_INLINE Scalar* node(std::ptrdiff_t at) const {
    return numbers_[at] >= 0 ? entries_ + std::ptrdiff_t{numbers_[at]} * count_ : nowhere_[IsWritten].data();
  }

  template <class Take>
  SMAPHASE_INLINE void get_tiles(std::ptrdiff_t at, int first, int end, const Take& take) const {
    std::array<const double*, pack_width> nodes;
    unrolled<pack_width>([&](int lane) { nodes[lane] = node<false>(at + lane); });
    for_each_four(first, end, [&](int unknown) {
      std::array<Quad, pack_width> quads{};
      unrolled<pack_width>([&](int lane) { std::memcpy(&quads[lane], nodes[lane] + unknown, sizeof(Quad)); });
      const auto packs = to_packs(quads);
      unrolled<4>([&](int row) { take(unknown + row, packs[row]); });
    });
  }

  template <class Give>
  SMAPHASE_INLINE void put_tiles(std::ptrdiff_t at, int first, int end, const Give& give) const {
    std::array<double*, pack_width> nodes;
    unrolled<pack_width>([&](int lane) { nodes[lane] = node<true>(at + lane); });
    for_each_four(first, end, [&](int unknown) {
      const std::array<Pack, 4> packs{give(unknown), give(unknown + 1), give(unknown + 2), give(unknown + 3)};
      unrolled<pack_width / 4>([&](int part) {
        const auto quads = transposed_tile({quad_of(packs[0], part), quad_of(packs[1], part),
                                            quad_of(packs[2], part), quad_of(packs[3], part)});
        unrolled<4>(
            [&](int lane) { std::memcpy(nodes[4 * part + lane] + unknown, &quads[lane], sizeof(Quad)); });
      });
    });
  }

  /// Prefetches by hand, as the hardware does not recognise the tiled accesses as a stream.
  SMAPHASE_INLINE void prefetch(std::ptrdiff_t at) const {
    prefetch_piece(numbers_ + at, sizeof(int) * pack_width);
    prefetch_piece(entries_ + std::ptrdiff_t{std::max(numbers_[at], 0)} * count_, sizeof(Pack) * count_);
  }

  /// Visits the unknowns in groups of four. The last group may overlap the one before.
  template <class Visit>
  SMAPHASE_INLINE static void for_each_four(int first, int end, const Visit& visit) {
    for (int unknown = first; unknown < end; unknown += 4) visit(std::min(unknown, end - 4));
  }

  SMAPHASE_INLINE static Quad quad_of(Pack pack, int part) {
    Quad quad;
    std::memcpy(&quad, reinterpret_cast<const char*>(&pack) + part * sizeof(Quad), sizeof(Quad));
    return quad;
  }

  template <std::size_t Count>
  SMAPHASE_INLINE static std::array<Pack, 4> to_packs(const std::array<Quad, Count>& quads) {
    const auto low = transposed_tile({quads[0], quads[1], quads[2], quads[3]});
    const auto high =
        transposed_tile({quads[Count - 4], quads[Count - 3], quads[Count - 2], quads[Count - 1]});
    return [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
      const auto joined = [&](int row) {
        return Pack{__builtin_shufflevector(low[row], high[row], Lane...)};
      };
      return std::array{joined(0), joined(1), joined(2), joined(3)};
    }
    (std::make_integer_sequence<int, pack_width>{});
  }

  Scalar* entries_;
  const int* numbers_;
  int count_;
  mutable std::array<std::array<double, most_unknowns>, 2> nowhere_{};
};

/// Copies some packs into planes, with a factor for each unknown.
[[gnu::flatten]] inline void unscale(const Interlaced<const double>& entries, std::span<const double> factors,
                                     std::ptrdiff_t begin, std::ptrdiff_t end, Planes& planes) {
  double* first = planes[0];
  const std::ptrdiff_t stride = planes[1] - first;
  for (std::ptrdiff_t at = begin; at < end; at += pack_width)
    entries.get_each(at, 0, static_cast<int>(factors.size()), [&](int unknown, Pack pack) {
      store(first + unknown * stride + at, factors[unknown] * pack);
    });
}

}  // namespace smaphase
