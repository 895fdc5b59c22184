// The keyed bijection of rules/random_order.hpp.
#pragma once

#include "simd/vectors.hpp"

namespace subgqmc {
namespace {

// Sixteen random digits for each x below 2^16.
Words hashed(Words x, std::uint32_t multiplier, std::uint32_t increment) {
  x = x * multiplier + increment;
  return (x ^ x >> 16) * 0x7feb352dU >> 16;
}

// Feistel's network: each part in turn moves by a hash of the other, and wraps round.
void mix_indices(const MixingKey& given, std::uint32_t* indices, std::size_t count) {
  const MixingKey key = given;  // a copy, which no store can alias
  const std::uint32_t mask = (1U << key.low_digits) - 1;
  for (std::size_t i = 0; i < count; i += kLanes) {
    Words low = load<Words>(indices + i) & mask;
    Words high = load<Words>(indices + i) >> key.low_digits;
    for (std::size_t round = 0; round < MixingKey::kRounds; round += 2) {
      high += hashed(low, key.multipliers[round], key.increments[round]) * key.highs >> 16;
      high -= (Words)((Ints)high >= static_cast<std::int32_t>(key.highs)) & key.highs;
      low ^= hashed(high, key.multipliers[round + 1], key.increments[round + 1]) & mask;
    }
    store(indices + i, high << key.low_digits | low);
  }
}

}  // namespace
}  // namespace subgqmc
