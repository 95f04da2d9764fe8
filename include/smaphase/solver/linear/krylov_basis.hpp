#pragma once

#include <vector>

#include "smaphase/core/pack.hpp"
#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {

inline constexpr int most_basis_vectors = 20;

/// Calls visit(first entry, how many) for each pack; only the last may be short.
template <class Visit>
SMAPHASE_INLINE void for_each_piece(std::size_t size, const Visit& visit) {
  std::size_t at = 0;
  for (; at + pack_width <= size; at += pack_width) visit(at, std::size_t{pack_width});
  if (at < size) visit(at, size - at);
}

template <class Number>
SMAPHASE_INLINE void prefetch_after(const Number* place) {
  constexpr std::size_t entries_ahead = 512;
  prefetch_address(reinterpret_cast<std::uintptr_t>(place) + entries_ahead * sizeof(Number));
}

SMAPHASE_INLINE Pack load_some(const double* first, std::size_t count) {
  prefetch_after(first);
  Pack pack{};
  std::memcpy(&pack, first, count * sizeof(double));
  return pack;
}

SMAPHASE_INLINE Pack load_stored(const float* first) { return load_single(first); }
SMAPHASE_INLINE Pack load_stored(const double* first) { return load(first); }
SMAPHASE_INLINE void store_in(float* first, Pack pack) { store_single(first, pack); }
SMAPHASE_INLINE void store_in(double* first, Pack pack) { store(first, pack); }

/// Orthonormal vectors, each stored as numbers times a factor. Classical Gram-Schmidt lets every pass stream
/// through them all at once.
template <class Stored>
class KrylovBasis {
 public:
  /// This rank's part of the products of `vector` with the first `count`, and then with itself.
  [[gnu::flatten]] std::vector<double> products(Vec vector, int count) const {
    const petsc::ReadView values(vector);
    std::array<Pack, most_basis_vectors + 1> sums{};
    for_each_piece(values.size(), [&](std::size_t at, std::size_t length) {
      const Pack pack = load_some(&values[at], length);
      for (int i = 0; i < count; ++i) sums[i] += pack * read(i, at);
      sums[count] += pack * pack;
    });
    std::vector<double> all(count + 1);
    for (int i = 0; i <= count; ++i) all[i] = sum_of(sums[i]) * (i < count ? factors_[i] : 1);
    return all;
  }

  /// Makes the next vector `scale` times what `shares` of the earlier ones leave of `vector`, and copies it
  /// as it was rounded. Returns this rank's part of its square.
  [[gnu::flatten]] double append(Vec vector, std::span<const double> shares, double scale, Vec copy) {
    const petsc::ReadView values(vector);
    const petsc::WriteView copied(copy);
    const std::size_t count = shares.size();
    if (vectors_.size() == count) vectors_.emplace_back();
    vectors_[count].resize(values.size() + pack_width);
    const auto weights = stored_weights(shares);
    Pack square{};
    for_each_piece(values.size(), [&, next = vectors_[count].data()](std::size_t at, std::size_t length) {
      prefetch_after(next + at);
      prefetch_after(&copied[at]);
      store_in(next + at, scale * (load_some(&values[at], length) - combined(weights, count, at)));
      const Pack rounded = load_stored(next + at);
      std::memcpy(&copied[at], &rounded, length * sizeof(double));
      square += rounded * rounded;
    });
    return sum_of(square);
  }

  void set_factor(int number, double factor) { factors_[number] = factor; }
  double factor(int number) const { return factors_[number]; }

  /// Keeps `own_share` of what `result` holds.
  [[gnu::flatten]] void combine(std::span<const double> shares, double own_share, Vec result) const {
    const petsc::WriteView values(result);
    const auto weights = stored_weights(shares);
    for_each_piece(values.size(), [&](std::size_t at, std::size_t length) {
      const Pack sum = combined(weights, shares.size(), at) + own_share * load_some(&values[at], length);
      std::memcpy(&values[at], &sum, length * sizeof(double));
    });
  }

 private:
  using Weights = std::array<double, most_basis_vectors>;

  SMAPHASE_INLINE Pack read(std::size_t number, std::size_t at) const {
    prefetch_after(&vectors_[number][at]);
    return load_stored(&vectors_[number][at]);
  }

  Weights stored_weights(std::span<const double> shares) const {
    Weights weights{};
    for (std::size_t i = 0; i < shares.size(); ++i) weights[i] = shares[i] * factors_[i];
    return weights;
  }

  SMAPHASE_INLINE Pack combined(const Weights& weights, std::size_t count, std::size_t at) const {
    Pack sum{};
    for (std::size_t i = 0; i < count; ++i) sum += weights[i] * read(i, at);
    return sum;
  }

  std::vector<std::vector<Stored>> vectors_;
  Weights factors_{};
};

}  // namespace smaphase
