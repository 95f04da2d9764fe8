#pragma once

#include <cstdint>
#include <string_view>

// Checkpoints and seeded noise depend on these exact values, so they must never change.

namespace smaphase {

/// The SplitMix64 output function: one-to-one, and every bit of the input reaches every bit of the result.
constexpr std::uint64_t scrambled(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// Mixes one piece of a text into a running hash. The result is the seed for the next piece.
constexpr std::uint64_t absorbed(std::string_view piece, std::uint64_t seed) {
  for (const char byte : piece) seed = scrambled(seed ^ static_cast<unsigned char>(byte));
  return seed;
}

constexpr std::uint64_t hash_of(std::string_view text, std::uint64_t seed = 0) {
  return scrambled(absorbed(text, seed));
}

}  // namespace smaphase
