#pragma once

#include "smaphase/core/pack.hpp"

// Packs that are stored in single precision, for half the memory traffic.
namespace smaphase::detail {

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

}  // namespace smaphase::detail
