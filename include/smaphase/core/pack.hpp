#pragma once

#include <cmath>
#include <cstring>
#include <utility>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

// Marks the small functions of the cell kernels, where one call that is not inlined spills every register.
// Kernels are gnu::flatten, which in GCC inlines to any depth but stops at an always_inline function.
#if defined(__clang__)
#define SMAPHASE_INLINE [[gnu::always_inline]] inline
#else
#define SMAPHASE_INLINE inline
#endif

namespace smaphase {

#if defined(__AVX512F__)
inline constexpr int pack_width = 8;
#elif defined(__AVX__)
inline constexpr int pack_width = 4;
#else
inline constexpr int pack_width = 2;
#endif

#ifdef SMAPHASE_LIBRARY_PACK_WIDTH
static_assert(pack_width == SMAPHASE_LIBRARY_PACK_WIDTH,
              "compile with the -march that the smaphase libraries were built with");
#endif

/// One number for each of several cells, in one SIMD register.
using Pack [[gnu::vector_size(pack_width * sizeof(double))]] = double;

SMAPHASE_INLINE Pack load(const double* first) {
  Pack pack;
  std::memcpy(&pack, first, sizeof(pack));
  return pack;
}
SMAPHASE_INLINE void store(double* first, Pack pack) { std::memcpy(first, &pack, sizeof(pack)); }

SMAPHASE_INLINE double square_root(double x) { return std::sqrt(x); }
SMAPHASE_INLINE Pack square_root(Pack x) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(__AVX__)
  return _mm256_sqrt_pd(x);
#elif defined(__SSE2__)
  return _mm_sqrt_pd(x);
#else
  for (int lane = 0; lane < pack_width; ++lane) x[lane] = std::sqrt(x[lane]);
  return x;
#endif
}

SMAPHASE_INLINE double value_of(double x) { return x; }
SMAPHASE_INLINE Pack value_of(Pack x) { return x; }

SMAPHASE_INLINE double where(bool condition, double yes, double no) { return condition ? yes : no; }
SMAPHASE_INLINE Pack where(decltype(Pack{} < Pack{}) condition, Pack yes, Pack no) {
  return condition ? yes : no;
}

SMAPHASE_INLINE double sum_of(Pack pack) {
  double sum = 0;
  for (int lane = 0; lane < pack_width; ++lane) sum += pack[lane];
  return sum;
}

SMAPHASE_INLINE double largest_of(Pack pack) {
  double largest = pack[0];
  for (int lane = 1; lane < pack_width; ++lane) largest = pack[lane] > largest ? pack[lane] : largest;
  return largest;
}

SMAPHASE_INLINE bool any_of(bool condition) { return condition; }
SMAPHASE_INLINE bool any_of(decltype(Pack{} < Pack{}) condition) {
#if defined(__AVX512F__)
  return _mm512_test_epi64_mask(reinterpret_cast<__m512i>(condition), reinterpret_cast<__m512i>(condition)) !=
         0;
#else
  auto any = condition[0];
  for (int lane = 1; lane < pack_width; ++lane) any |= condition[lane];
  return any != 0;
#endif
}

/// The last lane of `before`, then all but the last of `pack`.
SMAPHASE_INLINE Pack shifted_in(Pack before, Pack pack) {
#if defined(__AVX512F__)
  return _mm512_permutex2var_pd(before, _mm512_set_epi64(14, 13, 12, 11, 10, 9, 8, 7), pack);
#elif defined(__AVX__)
  return Pack{before[3], pack[0], pack[1], pack[2]};
#else
  return Pack{before[1], pack[0]};
#endif
}

/// Calls body(0) to body(Count - 1) with no loop left, so that small arrays stay in registers.
template <int Count, class Body>
SMAPHASE_INLINE void unrolled(const Body& body) {
  [&]<int... Number>(std::integer_sequence<int, Number...>) { (body(Number), ...); }
  (std::make_integer_sequence<int, Count>{});
}

template <class T>
SMAPHASE_INLINE T constant(double value) {
  return T{} + value;
}

template <class T>
SMAPHASE_INLINE T positive_part(const T& x) {
  return where(value_of(x) > 0.0, x, T{});
}

template <class T>
SMAPHASE_INLINE T magnitude(const T& x) {
  return where(value_of(x) < 0.0, -x, x);
}

template <class T>
SMAPHASE_INLINE T clamped(const T& x, const T& low, const T& high) {
  return where(value_of(x) < value_of(low), low, where(value_of(x) > value_of(high), high, x));
}

/// 1/√x
SMAPHASE_INLINE double inverse_root(double x) { return 1 / square_root(x); }
SMAPHASE_INLINE Pack inverse_root(Pack x) { return 1 / square_root(x); }

SMAPHASE_INLINE Pack logarithm(Pack x) {
  for (int lane = 0; lane < pack_width; ++lane) x[lane] = std::log(x[lane]);
  return x;
}

/// A pack in single precision, for half the memory traffic.
using SinglePack [[gnu::vector_size(pack_width * sizeof(float))]] = float;

SMAPHASE_INLINE void store_single(float* first, Pack pack) {
  const auto single = __builtin_convertvector(pack, SinglePack);
  std::memcpy(first, &single, sizeof(single));
}

SMAPHASE_INLINE Pack load_single(const float* first) {
#if defined(__AVX512F__)
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(first));
#elif defined(__AVX__)
  return _mm256_cvtps_pd(_mm_loadu_ps(first));
#else
  return Pack{first[0], first[1]};
#endif
}

}  // namespace smaphase
